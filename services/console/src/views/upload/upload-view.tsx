import { serialOfFile } from "@plumbline/contracts/routes/common";
import { useEffect, useState } from "react";
import type { ReactNode } from "react";
import { explain } from "../../api/failure.ts";
import { Action, BusyButton, useWork } from "../../components/action.tsx";
import { Badge } from "../../components/badges.tsx";
import { Form, Switch } from "../../components/form.tsx";
import { Card, Page } from "../../components/page.tsx";
import { SerialField } from "../../components/serial-field.tsx";
import { Progress } from "../../components/states.tsx";
import { Table } from "../../components/table.tsx";
import { paths } from "../../paths.ts";
import { useSignal } from "../../signal.ts";
import { byteSize, counted } from "../../text/numbers.ts";
import { HowToRecord } from "../home/how-to-record.tsx";
import { DropZone } from "./drop-zone.tsx";
import { guessGrouping, guessSerial } from "./naming.ts";
import type { Grouping } from "./naming.ts";
import { entries, forgetIfStored, sendAll, sending, storedIds, updateEntry } from "./queue.ts";
import type { Entry } from "./queue.ts";

const GROUPINGS = [
  ["recording", "Parts of one recording"],
  ["tray", "One device each"],
] as const;

function EntryState({ entry: { file, included, sent, logId, error } }: { entry: Entry }): ReactNode {
  if (logId) return <Badge tone="good">stored</Badge>;
  if (!included) return <span className="muted">left out</span>;
  if (sent !== undefined) return <Progress label={`Upload of ${file.name}`} share={sent} />;
  if (!error) return <span className="muted">ready</span>;
  return (
    <span role="alert">
      <Badge tone="bad">failed</Badge> {explain(error)}
    </span>
  );
}

function Included({ entry: { file, path, included } }: { entry: Entry }): ReactNode {
  return (
    <label className="check name">
      <input
        type="checkbox"
        checked={included}
        disabled={sending.get() !== null}
        onChange={() => updateEntry(file, { included: !included })}
      />
      <bdi>{path}</bdi>
    </label>
  );
}

function sentShare(chosen: Entry[]): number {
  const bytes = (shareOf: (entry: Entry) => number): number =>
    chosen.reduce((sum, entry) => sum + shareOf(entry) * entry.file.size, 0);
  return bytes(({ sent = 0 }) => sent) / (bytes(() => 1) || 1);
}

const storedPath = (): string => paths.selection(storedIds());

function UploadForm({ all }: { all: Entry[] }): ReactNode {
  const chosen = all.filter(({ included }) => included);
  const controller = useSignal(sending);
  const [pickedGrouping, setGrouping] = useState<Grouping>();
  const [typedSerial, setSerial] = useState<string>();
  const grouping = pickedGrouping ?? guessGrouping(chosen.map(({ file }) => file.name));
  const isTray = grouping === "tray" && chosen.length > 1;
  const serial = typedSerial ?? guessSerial(chosen.map(({ path }) => path));
  const serialOf = (file: File): string => (isTray ? serialOfFile(file.name) : serial.trim());
  const upload = useWork(async () => ((await sendAll(serialOf)) ? storedPath() : undefined));
  const hasFailures = chosen.some(({ error }) => error);
  useEffect(() => forgetIfStored, []);

  return (
    <Card title={`${counted(chosen.length, "file")} to upload`}>
      <Form onSubmit={() => controller || upload.start()}>
        {chosen.length > 1 && (
          <Switch label="What the files are" value={grouping} choices={GROUPINGS} onChange={setGrouping} />
        )}
        {isTray ? (
          <p className="hint">Each file's name, without its extension, is its device's serial.</p>
        ) : (
          <SerialField
            autoFocus
            label="Device serial"
            hint="Any text. Give every log of one sensor the same serial, and its drives use its calibration. Empty: no device."
            value={serial}
            onChange={setSerial}
          />
        )}
        <div className="row">
          <BusyButton primary icon="upload" busy={controller !== null} disabled={chosen.length === 0}>
            {hasFailures && !controller ? "Try the rest again" : "Upload"}
          </BusyButton>
          <button type="button" onClick={() => (controller ? controller.abort() : entries.set([]))}>
            {controller ? "Stop" : "Clear"}
          </button>
          {controller && <Progress label="The whole upload" share={sentShare(chosen)} />}
          {!controller && storedIds().length > 0 && (
            <Action work={async () => storedPath()}>Go on with those stored</Action>
          )}
        </div>
        <Table
          label="Files"
          rows={all}
          keyOf={({ path }) => path}
          columns={[
            { title: "File", cell: (entry) => <Included entry={entry} /> },
            isTray && { title: "Serial", minor: true, cell: ({ file }) => serialOfFile(file.name) },
            { title: "Size", numeric: true, cell: ({ file }) => byteSize(file.size) },
            { title: "State", cell: (entry) => <EntryState entry={entry} /> },
          ]}
        />
      </Form>
    </Card>
  );
}

export function UploadView(): ReactNode {
  const all = useSignal(entries);
  return (
    <Page
      title="Upload"
      about="Formats, columns and units are worked out from the files. You are asked only where they cannot be."
    >
      {all.length > 0 && <UploadForm all={all} />}
      <DropZone />
      {all.length === 0 && <HowToRecord />}
    </Page>
  );
}
