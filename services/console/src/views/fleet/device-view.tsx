import type { Device } from "@plumbline/contracts/routes/devices";
import { useState } from "react";
import type { ReactNode } from "react";
import { Link, Navigate } from "react-router";
import { api, route } from "../../api/client.ts";
import { useGet } from "../../api/queries.ts";
import { Facts } from "../../components/facts.tsx";
import { Field } from "../../components/form.tsx";
import { Notice } from "../../components/notice.tsx";
import { Card, Page } from "../../components/page.tsx";
import { Loaded } from "../../components/states.tsx";
import { useUrlState } from "../../components/url-state.ts";
import { WorkForm } from "../../options/work-form.tsx";
import { paths } from "../../paths.ts";
import { dateTime, NONE } from "../../text/numbers.ts";
import { LogList } from "../logs/logs-view.tsx";
import { CalibrationHistory } from "./calibration-history.tsx";
import { Tags } from "./devices-view.tsx";
import { ParameterHistory } from "./parameter-history.tsx";

function InForce({
  device: { serial, calibrationId, calibratedAt, verdict, changed },
}: {
  device: Device;
}): ReactNode {
  if (!calibrationId || !calibratedAt)
    return (
      <Notice leading tone="info" title="No calibration is in force">
        <p>
          <Link to={paths.upload}>Upload a log</Link> of this device turned by hand, and calibrate it.
        </p>
      </Notice>
    );
  const isSound = verdict === "good" && !changed;
  return (
    <Notice
      leading
      tone={isSound ? "good" : "warn"}
      title={`The calibration of ${dateTime(calibratedAt)} is in force`}
    >
      <p>
        {verdict !== "good" && `The latest one is ${verdict}. `}
        {changed &&
          "The latest one differs from the one before by more than their σ and a power-up explain. "}
        <Link to={paths.calibration(serial, calibrationId)}>See, print or download the one in force</Link>
      </p>
    </Notice>
  );
}

function Details({ device: { serial, model, tags, notes } }: { device: Device }): ReactNode {
  const [typed, setTyped] = useState({ model: model ?? "", tags: tags.join(", "), notes: notes ?? "" });
  const bound = (
    key: keyof typeof typed,
  ): { value: string; onChange: (event: { target: { value: string } }) => void } => ({
    value: typed[key],
    onChange: ({ target }) => setTyped({ ...typed, [key]: target.value }),
  });
  async function save(): Promise<void> {
    const newTags = typed.tags.split(",").map((tag) => tag.trim());
    await api().updateDevice(serial, {
      model: typed.model || null,
      notes: typed.notes || null,
      tags: newTags.filter(Boolean),
    });
  }
  return (
    <Card title="Details">
      <Facts
        facts={[
          ["Model", model ?? NONE],
          ["Tags", tags.length > 0 ? <Tags tags={tags} /> : NONE],
          ["Notes", notes ?? NONE],
        ]}
      />
      <details>
        <summary>Edit</summary>
        <WorkForm label="Save" work={save}>
          <div className="fields">
            <Field label="Model">
              <input {...bound("model")} />
            </Field>
            <Field label="Tags" hint="With commas between them">
              <input {...bound("tags")} />
            </Field>
            <Field label="Notes">
              <textarea rows={2} {...bound("notes")} />
            </Field>
          </div>
        </WorkForm>
      </details>
    </Card>
  );
}

export function DeviceView(): ReactNode {
  const [serial] = useUrlState<string>("serial", "");
  if (serial === "") return <Navigate replace to={paths.devices} />;
  return (
    <Loaded query={useGet<Device>(route`/v1/devices/${serial}`)} what="the device">
      {(device) => (
        <Page key={serial} kind="Device" title={serial} simulated={device.simulated} about={device.model}>
          <InForce device={device} />
          <ParameterHistory serial={serial} />
          <CalibrationHistory device={device} />
          <LogList title="Logs" filter={{ serial }} />
          <Details device={device} />
        </Page>
      )}
    </Loaded>
  );
}
