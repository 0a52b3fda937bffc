import { ProblemError } from "@plumbline/client";
import type { Problem } from "@plumbline/contracts/routes/common";
import type { Upload } from "@plumbline/contracts/routes/logs";
import { NO_ANSWER } from "./failure.ts";
import { apiKey } from "./session.ts";

interface Sending {
  serial: string;
  signal: AbortSignal;
  onProgress: (share: number) => void;
}

/** The client's `uploadLog` uses fetch, which does not tell how much it has sent. */
export function uploadFile(file: File, { serial, signal, onProgress }: Sending): Promise<Upload> {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    const query = new URLSearchParams({ name: file.name, ...(serial && { serial }) });
    request.open("POST", `/v1/logs?${query}`);
    request.responseType = "json";
    request.setRequestHeader("authorization", `Bearer ${apiKey.get()}`);
    request.setRequestHeader("content-type", "application/octet-stream");
    request.upload.onprogress = ({ loaded, total }) => onProgress(total > 0 ? loaded / total : 0);
    request.onloadend = () => {
      const { status } = request;
      if (status === 200 || status === 201) return resolve(request.response as Upload);
      const detail = status === 0 ? NO_ANSWER : `The upload was refused with the status ${status}.`;
      const problem = request.response as Problem | null;
      reject(new ProblemError({ status, code: "upload-failed", detail, ...problem }));
    };
    signal.addEventListener("abort", () => request.abort());
    request.send(file);
  });
}
