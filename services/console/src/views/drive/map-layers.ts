/** A drive as Leaflet's layers. Each kind of mark has a shape of its own. */
import { CONSOLE_SETTINGS } from "@plumbline/contracts/routes/console";
import type { DriveView } from "@plumbline/contracts/trajectory";
import * as L from "leaflet";
import { paint } from "../../shell/theme.ts";

type Places = Pick<DriveView["track"], "time" | "lat" | "lon">;

const MAX_ZOOM = 23;
/** Most tile servers go no deeper. Beyond it, their tiles are enlarged. */
const MAX_TILE_ZOOM = 18;

export function mapSetting(key: keyof typeof CONSOLE_SETTINGS): string | undefined {
  const element = document.querySelector<HTMLMetaElement>(`meta[name="${CONSOLE_SETTINGS[key]}"]`);
  return element ? decodeURIComponent(element.content) : undefined;
}

export function createMap(element: HTMLElement): L.Map {
  const map = L.map(element, {
    preferCanvas: true,
    attributionControl: false,
    maxZoom: MAX_ZOOM,
    zoomSnap: 0.25,
    zoomAnimation: false,
    // The wheel and a finger scroll the page until the map is clicked or tabbed to.
    scrollWheelZoom: false,
    dragging: !L.Browser.mobile,
  });
  map.on("focus click", () => [map.scrollWheelZoom, map.dragging].forEach((handler) => handler.enable()));
  map.on("blur", () => map.scrollWheelZoom.disable());
  L.control.scale({ imperial: false, maxWidth: 140 }).addTo(map);
  const tiles = mapSetting("mapTiles");
  if (tiles) L.tileLayer(tiles, { maxZoom: MAX_ZOOM, maxNativeZoom: MAX_TILE_ZOOM }).addTo(map);
  return map;
}

/** Longitudes stay near `nearLon`, so that a track across the date line is not torn apart. */
export const pointsOf = ({ lat, lon }: Places, nearLon: number): L.LatLng[] =>
  lat.map((_, i) => L.latLng(lat[i], lon[i] - 360 * Math.round((lon[i] - nearLon) / 360)));

/** Drawn by the style sheet. */
export const pin = (at: L.LatLng, className: string, size: number): L.Marker =>
  L.marker(at, {
    icon: L.divIcon({ className, iconSize: [size, size] }),
    interactive: false,
    keyboard: false,
  });

export function driveLayers({ track, fixes }: DriveView, outages: number[][]): L.LayerGroup {
  const place = (places: Places): L.LatLng[] => pointsOf(places, track.lon[0]);
  const path = place(track);
  const inert = { interactive: false };
  const withoutGnss = outages.map(([from, to]) =>
    path.filter((_, i) => track.time[i] >= from && track.time[i] <= to),
  );
  const used = { ...inert, radius: 2, stroke: false, fillColor: paint("muted"), fillOpacity: 0.8 };
  const withheld = { ...inert, radius: 2.5, weight: 1, color: paint("warn"), fill: false };
  return L.layerGroup([
    L.polyline(withoutGnss, { ...inert, color: paint("warn"), opacity: 0.3, weight: 16, lineCap: "butt" }),
    ...place(fixes.used).map((at) => L.circleMarker(at, used)),
    ...place(fixes.withheld).map((at) => L.circleMarker(at, withheld)),
    L.polyline(path, { ...inert, color: paint("accent"), weight: 2, smoothFactor: 0.3 }),
    ...place(fixes.rejected).map((at) => pin(at, "pin-rejected", 9)),
    pin(path[0], "pin-start", 12),
  ]);
}
