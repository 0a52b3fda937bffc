import type { AidStatistics } from "@plumbline/contracts/fusion";
import type { AidStatus } from "@plumbline/ekf";

/** What became of one aid's measurements. */
export class Tally {
  logLikelihood = 0;
  private used = 0;
  private rejected = 0;
  private downweighted = 0;
  private rows = 0;
  private squares = 0;
  private normalizedSquares = 0;

  add({ outcome, innovations, normalizedInnovations, logLikelihood }: AidStatus): void {
    this.logLikelihood += logLikelihood;
    if (outcome === "rejected") this.rejected++;
    if (outcome === "rejected" || outcome === "not-applicable") return;
    this.used++;
    if (outcome === "weighted-down") this.downweighted++;
    for (let i = 0; i < innovations.length; i++) {
      this.rows++;
      this.squares += innovations[i] * innovations[i];
      this.normalizedSquares += normalizedInnovations[i] * normalizedInnovations[i];
    }
  }

  statistics(): AidStatistics {
    const { used, rejected, downweighted } = this;
    const rows = Math.max(1, this.rows);
    return {
      used,
      rejected,
      downweighted,
      innovationRms: Math.sqrt(this.squares / rows),
      nis: this.normalizedSquares / rows,
    };
  }
}
