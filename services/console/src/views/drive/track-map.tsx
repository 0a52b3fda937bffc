import type { DriveView } from "@plumbline/contracts/trajectory";
import * as L from "leaflet";
import "leaflet/dist/leaflet.css";
import { useEffect, useRef, useState } from "react";
import type { ReactNode } from "react";
import { AreaMark, Key, LineMark } from "../../charts/legend.tsx";
import { nearest } from "../../charts/model.ts";
import { cssColour, theme } from "../../shell/theme.ts";
import { useSignal } from "../../signal.ts";
import type { Signal } from "../../signal.ts";
import { createMap, driveLayers, mapSetting, pin, pointsOf } from "./map-layers.ts";

const PADDING_PX = 28;
/** The pointer picks a point of the track from this near. */
const REACH_PX = 24;

type Cursor = Signal<number | null>;

/** Ties the time cursor to a mark on the track, both ways. Gives the function that unties them. */
function followCursor(map: L.Map, track: DriveView["track"], cursor: Cursor): () => void {
  const path = pointsOf(track, track.lon[0]);
  const vehicle = pin(path[0], "pin-vehicle", 18).setZIndexOffset(1000);
  const unsubscribe = cursor.subscribe(() => {
    const at = cursor.get();
    if (at === null) return void vehicle.remove();
    const row = nearest(track.time, at);
    vehicle.setLatLng(path[row]).addTo(map);
    vehicle.getElement()?.style.setProperty("--yaw", `${track.yawDeg[row]}deg`);
  });
  function pick({ layerPoint }: L.LeafletMouseEvent): void {
    const distances = path.map((point) => map.latLngToLayerPoint(point).distanceTo(layerPoint));
    const least = Math.min(...distances);
    cursor.set(least < REACH_PX ? track.time[distances.indexOf(least)] : null);
  }
  map.on("mousemove", pick);
  return () => {
    unsubscribe();
    map.off("mousemove", pick);
    vehicle.remove();
  };
}

const MapLegend = (): ReactNode => (
  <p className="legend">
    <Key mark={<LineMark colour="accent" />}>track</Key>
    <Key mark={<rect x={-4} y={-4} width={8} height={8} fill={cssColour("ink")} />}>start</Key>
    <Key mark={<circle r={2.5} fill={cssColour("muted")} />}>fix used</Key>
    <Key mark={<path d="M-4-4l8 8M4-4l-8 8" stroke={cssColour("bad")} strokeWidth={1.5} />}>fix rejected</Key>
    <Key mark={<circle r={3} fill="none" stroke={cssColour("warn")} />}>fix withheld</Key>
    <Key mark={<AreaMark colour="warn" />}>outage</Key>
    <span>North is up. {mapSetting("mapAttribution")}</span>
  </p>
);

interface TrackMapProps {
  view: DriveView;
  outages: number[][];
  cursor: Cursor;
}

export function TrackMap({ view, outages, cursor }: TrackMapProps): ReactNode {
  const holder = useRef<HTMLDivElement>(null);
  const [map, setMap] = useState<L.Map>();
  const colours = useSignal(theme);

  useEffect(() => {
    const created = createMap(holder.current!);
    setMap(created);
    return () => void created.remove();
  }, []);

  useEffect(() => {
    if (!map || view.track.time.length === 0) return;
    map.fitBounds(L.latLngBounds(pointsOf(view.track, view.track.lon[0])), {
      padding: [PADDING_PX, PADDING_PX],
      animate: false,
    });
    return followCursor(map, view.track, cursor);
  }, [map, view, cursor]);

  useEffect(() => {
    if (!map || view.track.time.length === 0) return;
    const layers = driveLayers(view, outages).addTo(map);
    return () => void layers.remove();
  }, [map, view, outages, colours]);

  return (
    <>
      <div
        ref={holder}
        className="map"
        role="application"
        aria-label="The track. Arrow keys pan, plus and minus zoom."
      />
      <MapLegend />
    </>
  );
}
