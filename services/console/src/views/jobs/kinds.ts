export const JOB_LABELS: Record<string, string> = {
  calibration: "Calibration",
  fusion: "Drive",
  study: "Drive study",
  rig: "Rig",
  allan: "Noise",
  drift: "Drift test",
  "monte-carlo": "Monte-Carlo study",
  simulation: "Simulation",
};

export const jobLabel = (type: string): string => JOB_LABELS[type] ?? type;
