import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["{packages,services,tests}/**/*.test.{ts,tsx}"],
    // The default leaves one core idle, which on two cores doubles the time.
    maxWorkers: "100%",
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
