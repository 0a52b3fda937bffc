import { useRef } from "react";
import type { ReactNode } from "react";
import { useLocation, useNavigate } from "react-router";
import { Icon } from "../../components/icon.tsx";
import { paths } from "../../paths.ts";
import { addFiles } from "./queue.ts";

function Picker({ folder = false }: { folder?: boolean }): ReactNode {
  const input = useRef<HTMLInputElement>(null);
  const navigate = useNavigate();
  const replace = useLocation().pathname === paths.upload;

  function take({ target }: { target: HTMLInputElement }): void {
    addFiles([...(target.files ?? [])].map((file) => ({ file, path: file.webkitRelativePath || file.name })));
    // Or picking the same file again would not count as a change.
    target.value = "";
    void navigate(paths.upload, { replace });
  }

  return (
    <>
      <button type="button" onClick={() => input.current?.click()}>
        {folder ? "Choose a folder" : "Choose files"}
      </button>
      <input
        ref={input}
        type="file"
        multiple
        hidden
        onChange={take}
        {...(folder && { webkitdirectory: "" })}
      />
    </>
  );
}

/** The whole window takes a drop. This says so, and offers the ways that need no mouse. */
export const DropZone = (): ReactNode => (
  <div className="drop-zone">
    <Icon name="upload" />
    <strong>Drop a log, the files of a drive, or a folder</strong>
    <div className="row">
      <Picker />
      <Picker folder />
    </div>
    <p className="hint">
      As they were saved: CSV and other tables, ArduPilot, PX4, ROS bags, phone apps, UBX, NMEA, GPX, RINEX,
      zip or gzip.
    </p>
  </div>
);
