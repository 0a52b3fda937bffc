import type { StagedBlob } from "./blobs.ts";
import type { Transaction } from "./database.ts";
import { InterruptedError } from "./faults.ts";

/** Gives a staged blob its owner, with which it lives and dies from then on. */
export async function adoptBlob(
  transaction: Transaction,
  { id, bytes, chunks }: StagedBlob,
  owner: { logId: string } | { jobId: string; name: string },
): Promise<void> {
  const { count } = await transaction.blob.updateMany({
    where: { id },
    data: { ...owner, bytes, chunks, expiresAt: null },
  });
  if (count === 0) throw new InterruptedError("The blob expired before it was adopted");
}
