/** What a view shows in place of its content: loading, empty, failed. */
import type { Page } from "@plumbline/contracts/routes/common";
import type { InfiniteData, UseInfiniteQueryResult, UseQueryResult } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { explain } from "../api/failure.ts";
import { inConsoleWords } from "../options/labels.ts";
import { percent } from "../text/numbers.ts";
import { Icon } from "./icon.tsx";
import { Notice } from "./notice.tsx";

export const Loading = ({ what }: { what: string }): ReactNode => (
  <p className="loading" role="status">
    <Icon name="busy" /> Loading {what}…
  </p>
);

export const Empty = ({ title, children }: { title: string; children?: ReactNode }): ReactNode => (
  <div className="empty">
    <strong>{title}</strong>
    {children && <p>{children}</p>}
  </div>
);

interface FailureProps {
  title: string;
  error: Error | null;
  retry?: () => unknown;
}

export function Failure({ title, error, retry }: FailureProps): ReactNode {
  if (!error) return null;
  return (
    <Notice tone="bad" title={title}>
      <p>{inConsoleWords(explain(error))}</p>
      {retry && (
        <button type="button" onClick={() => void retry()}>
          Try again
        </button>
      )}
    </Notice>
  );
}

interface LoadedProps<Data> {
  query: Pick<UseQueryResult<Data>, "data" | "error"> & { refetch: () => unknown };
  what: string;
  children: (data: Data) => ReactNode;
}

/** What was loaded stays on show when a refresh fails, below a notice that says so. */
export function Loaded<Data>({
  query: { data, error, refetch },
  what,
  children,
}: LoadedProps<Data>): ReactNode {
  const verb = data === undefined ? "load" : "refresh";
  return (
    <>
      <Failure title={`Could not ${verb} ${what}`} error={error} retry={refetch} />
      {data === undefined ? !error && <Loading what={what} /> : children(data)}
    </>
  );
}

interface PagedProps<Item> {
  query: UseInfiniteQueryResult<InfiniteData<Page<Item>>>;
  what: string;
  empty: ReactNode;
  children: (items: Item[]) => ReactNode;
}

export function Paged<Item>({ query, what, empty, children }: PagedProps<Item>): ReactNode {
  return (
    <Loaded query={query} what={what}>
      {({ pages }) => {
        const items = pages.flatMap((page) => page.items);
        if (items.length === 0) return empty;
        return (
          <>
            {children(items)}
            {query.hasNextPage && (
              <button
                className="more"
                disabled={query.isFetchingNextPage}
                onClick={() => void query.fetchNextPage()}
              >
                Show more
              </button>
            )}
          </>
        );
      }}
    </Loaded>
  );
}

export const Progress = ({ label, share }: { label: string; share: number }): ReactNode => (
  <span className="progress">
    <progress aria-label={label} value={share} /> <span>{percent(share)}</span>
  </span>
);
