/** The map and the time series, on one cursor. */
import type { FusionSummary } from "@plumbline/contracts/fusion";
import type { ParameterGroup } from "@plumbline/contracts/parameters";
import type { Job } from "@plumbline/contracts/routes/jobs";
import type { DriveView } from "@plumbline/contracts/trajectory";
import { useMemo, useState } from "react";
import type { ReactNode } from "react";
import { startJob, workLike } from "../../api/client.ts";
import { AxisCaption, Chart, useCursor } from "../../charts/chart.tsx";
import type { Range, Shading, XAxis } from "../../charts/model.ts";
import { Action } from "../../components/action.tsx";
import { Switch } from "../../components/form.tsx";
import { GroupSelect } from "../../components/group-select.tsx";
import { Card } from "../../components/page.tsx";
import { Loaded } from "../../components/states.tsx";
import { GROUPS, parameterNamed } from "../../text/parameters.ts";
import { Cuts, withCut } from "./cuts.tsx";
import { gapsInFixes } from "./gaps.ts";
import { errorPlots, motionPlots, sensorErrorPlot } from "./plots.ts";
import { TrackMap } from "./track-map.tsx";
import { useDriveView } from "./use-drive-view.ts";

const DRAGS = [
  ["cut", "Cut GNSS"],
  ["zoom", "Zoom"],
] as const;

interface SeriesProps {
  view: DriveView;
  summary: FusionSummary;
  axis: XAxis;
  shadings: Shading[];
}

function Series({ view, summary, axis, shadings }: SeriesProps): ReactNode {
  const estimated = view.sensorErrors.parameters.map(({ name }) => parameterNamed(name)?.group);
  const [group, setGroup] = useState<ParameterGroup>("gyroBias");
  const plots = [...errorPlots(view, summary), ...motionPlots(view), sensorErrorPlot(view, group)];
  return (
    <div className="stack tight">
      <div>
        {plots.map((plot) => (
          <Chart key={plot.title} plot={{ ...plot, shadings }} axis={axis} />
        ))}
        <AxisCaption axis={axis} shadings={shadings} />
      </div>
      <p className="row hint">
        Sensor error in the last plot
        <GroupSelect
          value={group}
          groups={GROUPS.filter((one) => estimated.includes(one))}
          onChange={setGroup}
        />
      </p>
    </div>
  );
}

export function Explorer({ job, summary }: { job: Job; summary: FusionSummary }): ReactNode {
  const outages = useMemo(() => summary.outages.map(({ start, end }) => [start, end]), [summary]);
  const [cuts, setCuts] = useState(outages);
  const [drag, setDrag] = useState<"cut" | "zoom">("cut");
  const [zoom, setZoom] = useState<Range>();
  const cursor = useCursor();
  const query = useDriveView(job.id, zoom);

  // Tight coupling goes on with too few satellites for a fix, so a lack of fixes is no outage there.
  const withoutGnss = useMemo(() => {
    const view = summary.coupling === "loose" ? query.data : undefined;
    return [...outages, ...(view ? gapsInFixes(view.track.time, view.fixes) : [])];
  }, [outages, summary, query.data]);

  const axis: XAxis = {
    label: "Seconds from the start",
    range: zoom ?? [summary.start, summary.end],
    origin: summary.start,
    cursor,
    onSelect: drag === "zoom" ? setZoom : (range) => setCuts(withCut(cuts, range)),
  };
  const shadings: Shading[] = [
    { label: "outage", ranges: withoutGnss, colour: "warn" },
    {
      label: "to be cut",
      ranges: cuts.filter((cut) => !outages.includes(cut)),
      colour: "bad",
      hatched: true,
    },
  ];
  const runAgain = (): Promise<string> => startJob(workLike(job, { outages: cuts }));

  return (
    <Loaded query={query} what="the track">
      {(view) => (
        <div className="explorer">
          <Card title="Track">
            <TrackMap view={view} outages={withoutGnss} cursor={cursor} />
          </Card>
          <Card
            title="Over time"
            hint={`Drag across a plot to ${drag === "cut" ? "cut GNSS there, then run again" : "zoom in"}.`}
            actions={<Switch label="What dragging does" value={drag} choices={DRAGS} onChange={setDrag} />}
          >
            <div className="row cuts">
              <Action primary disabled={cuts.join() === outages.join()} work={runAgain}>
                Run again with these cuts
              </Action>
              <Cuts cuts={cuts} origin={summary.start} onChange={setCuts} />
              {zoom && <button onClick={() => setZoom(undefined)}>Show the whole drive</button>}
            </div>
            <Series view={view} summary={summary} axis={axis} shadings={shadings} />
          </Card>
        </div>
      )}
    </Loaded>
  );
}
