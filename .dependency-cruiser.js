/** What each package may import at run time. All may import `contracts`. */
const mayImport = {
  "packages/contracts": ["geodesy"],
  "packages/geodesy": [],
  "packages/ekf": ["geodesy"],
  "packages/gnss": ["geodesy"],
  "packages/logs": ["geodesy", "gnss"],
  "packages/calibration": ["geodesy", "ekf", "logs"],
  "packages/fusion": ["geodesy", "ekf", "gnss", "logs", "calibration"],
  "packages/simulation": ["geodesy", "ekf", "gnss", "logs", "calibration"],
  "packages/jobs": ["geodesy", "ekf", "gnss", "logs", "calibration", "fusion", "simulation"],
  "packages/store": ["calibration"],
  "packages/client": [],
  "packages/library": ["logs", "calibration", "fusion", "simulation", "client"],
  "services/api": ["geodesy", "logs", "calibration", "fusion", "simulation", "jobs", "store"],
  "services/worker": ["geodesy", "logs", "calibration", "fusion", "simulation", "jobs", "store"],
  "services/console": ["geodesy", "client"],
};
const pure = "^packages/(contracts|geodesy|ekf|gnss|logs|calibration|fusion|simulation|jobs)/";

export default {
  forbidden: [
    ...Object.entries(mayImport).map(([folder, allowed]) => ({
      name: `imports-of-${folder.split("/")[1]}`,
      severity: "error",
      from: { path: `^${folder}/` },
      to: {
        path: "^(packages|services)/",
        pathNot: [`^${folder}/`, ...["contracts", ...allowed].map((name) => `^packages/${name}/`)],
      },
    })),
    {
      name: "numerical-packages-do-no-io",
      severity: "error",
      from: { path: pure },
      to: { dependencyTypes: ["core"], pathNot: "^(node:)?(zlib|buffer)$" },
    },
    {
      name: "only-store-knows-the-database",
      severity: "error",
      from: { pathNot: "^packages/store/" },
      to: { path: "node_modules/(pg|bullmq|ioredis|@prisma)/" },
    },
    { name: "no-cycles", severity: "error", from: {}, to: { circular: true } },
    { name: "no-unresolved", severity: "error", from: {}, to: { couldNotResolve: true } },
  ],
  options: {
    exclude: "\\.test\\.tsx?$|/testing/|/generated/|^(packages|services)/[^/]+/dist/",
    doNotFollow: "node_modules",
    enhancedResolveOptions: {
      exportsFields: ["exports"],
      conditionNames: ["import", "require", "node", "default"],
    },
  },
};
