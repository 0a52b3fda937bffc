import type { FusionSummary } from "@plumbline/contracts/fusion";
import { useQuery } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { Loaded } from "../../components/states.tsx";
import type { ResultProps } from "../jobs/result.ts";
import { useDriveView } from "./use-drive-view.ts";

/** Only a drive needs the map's library. React's `lazy` would hold its fallback on show for 300 ms. */
export function LazyDrive(props: ResultProps<FusionSummary>): ReactNode {
  // The series travel while the code does.
  useDriveView(props.job.id);
  const code = useQuery({
    queryKey: ["drive-code"],
    queryFn: () => import("./drive-result.tsx"),
    staleTime: "static",
    structuralSharing: false,
  });
  return (
    <Loaded query={{ data: code.data, error: code.error, refetch: () => location.reload() }} what="the map">
      {({ DriveResult }) => <DriveResult {...props} />}
    </Loaded>
  );
}
