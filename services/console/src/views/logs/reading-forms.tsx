import { ReadOptions } from "@plumbline/contracts/reading";
import type { Log } from "@plumbline/contracts/routes/logs";
import type { ReactNode } from "react";
import { api } from "../../api/client.ts";
import { Notice } from "../../components/notice.tsx";
import { only, useDraft } from "../../options/draft.ts";
import { OptionFields } from "../../options/fields.tsx";
import { inConsoleWords } from "../../options/labels.ts";
import { WorkForm } from "../../options/work-form.tsx";
import { counted } from "../../text/numbers.ts";
import { questionsOf } from "./contents.ts";

const READING_KEYS = Object.keys(ReadOptions.properties);

const askedOf = (log: Log): string[] =>
  [...questionsOf(log).keys()].filter((key) => READING_KEYS.includes(key));

export const needsAnswer = (log: Log): boolean => askedOf(log).length > 0;

/** A file in which nothing was recognized may be no log at all, so the others need not wait for it. */
export const holdsUpWork = (log: Log): boolean => !!log.inspection && needsAnswer(log);

/** For logs that all lack the same. */
function Question({ logs, canWait }: { logs: Log[]; canWait: boolean }): ReactNode {
  const [first] = logs;
  const draft = useDraft(only(ReadOptions, askedOf(first)));
  async function answer(): Promise<void> {
    await Promise.all(
      logs.map((log) => api().replaceLogOptions(log.id, { ...log.options, ...draft.values })),
    );
  }
  const subject = logs.length === 1 ? `${first.name} needs` : `${counted(logs.length, "log")} need`;
  return (
    <Notice leading tone="warn" title={`${subject} an answer from you`}>
      {[...questionsOf(first).values()].map((reason) => (
        <p key={reason}>{inConsoleWords(reason)}</p>
      ))}
      {canWait && (
        <p>Or leave {logs.length === 1 ? "it" : "them"} out: the other files can be used as they are.</p>
      )}
      <WorkForm primary={!canWait} label="Save and read again" work={answer}>
        <OptionFields required draft={draft} />
      </WorkForm>
    </Notice>
  );
}

/** Asks for just what is missing, and once for all the logs that miss it. */
export function Questions({ logs }: { logs: Log[] }): ReactNode {
  const topicOf = (log: Log): string => askedOf(log).join();
  const othersAreReady = logs.some((log) => log.inspection) && !logs.some(holdsUpWork);
  return [...new Set(logs.filter(needsAnswer).map(topicOf))].map((topic) => (
    <Question key={topic} canWait={othersAreReady} logs={logs.filter((log) => topicOf(log) === topic)} />
  ));
}

/** Overrules what was recognized. */
export function ReadingForm({ log }: { log: Log }): ReactNode {
  const draft = useDraft(only(ReadOptions, READING_KEYS), log.options);
  return (
    <details>
      <summary>Something is wrong? Say how to read it</summary>
      <WorkForm
        label="Read again"
        work={async () => void (await api().replaceLogOptions(log.id, draft.values))}
      >
        <OptionFields draft={draft} />
      </WorkForm>
    </details>
  );
}
