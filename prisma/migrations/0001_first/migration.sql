-- CreateEnum
CREATE TYPE "Verdict" AS ENUM ('good', 'partial', 'rejected');

-- CreateEnum
CREATE TYPE "JobStatus" AS ENUM ('queued', 'running', 'succeeded', 'failed', 'cancelled');

-- CreateEnum
CREATE TYPE "Lane" AS ENUM ('quick', 'main', 'bulk');

-- CreateEnum
CREATE TYPE "Role" AS ENUM ('read', 'write', 'admin');

-- CreateEnum
CREATE TYPE "KeyOrigin" AS ENUM ('issued', 'environment', 'link');

-- CreateTable
CREATE TABLE "devices" (
    "serial" TEXT NOT NULL,
    "model" TEXT,
    "tags" TEXT[] DEFAULT ARRAY[]::TEXT[],
    "notes" TEXT,
    "simulated" BOOLEAN NOT NULL DEFAULT false,
    "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "calibrationId" TEXT,
    "calibratedAt" TIMESTAMPTZ(3),
    "verdict" "Verdict",
    "changed" BOOLEAN NOT NULL DEFAULT false,
    "pinned" BOOLEAN NOT NULL DEFAULT false,

    CONSTRAINT "devices_pkey" PRIMARY KEY ("serial")
);

-- CreateTable
CREATE TABLE "logs" (
    "id" TEXT NOT NULL,
    "serial" TEXT,
    "name" TEXT NOT NULL,
    "bytes" BIGINT NOT NULL,
    "sha256" TEXT NOT NULL,
    "options" TEXT NOT NULL,
    "simulated" BOOLEAN NOT NULL DEFAULT false,
    "recordedAt" TIMESTAMPTZ(3) NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "inspectionJobId" TEXT,

    CONSTRAINT "logs_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "blobs" (
    "id" TEXT NOT NULL,
    "bytes" BIGINT NOT NULL DEFAULT 0,
    "chunks" INTEGER NOT NULL DEFAULT 0,
    "expiresAt" TIMESTAMPTZ(3),
    "logId" TEXT,
    "jobId" TEXT,
    "name" TEXT,

    CONSTRAINT "blobs_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "chunks" (
    "blobId" TEXT NOT NULL,
    "index" INTEGER NOT NULL,
    "data" BYTEA NOT NULL,

    CONSTRAINT "chunks_pkey" PRIMARY KEY ("blobId","index")
);

-- CreateTable
CREATE TABLE "jobs" (
    "id" TEXT NOT NULL,
    "type" TEXT NOT NULL,
    "lane" "Lane" NOT NULL,
    "status" "JobStatus" NOT NULL DEFAULT 'queued',
    "logIds" TEXT[],
    "options" TEXT NOT NULL,
    "progress" DOUBLE PRECISION NOT NULL DEFAULT 0,
    "error" TEXT,
    "internal" BOOLEAN NOT NULL DEFAULT false,
    "attempts" INTEGER NOT NULL DEFAULT 0,
    "leaseUntil" TIMESTAMPTZ(3),
    "retryAt" TIMESTAMPTZ(3),
    "cacheKey" TEXT,
    "expiresAt" TIMESTAMPTZ(3),
    "requestId" TEXT,
    "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "startedAt" TIMESTAMPTZ(3),
    "finishedAt" TIMESTAMPTZ(3),
    "parentId" TEXT,

    CONSTRAINT "jobs_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "results" (
    "jobId" TEXT NOT NULL,
    "format" TEXT NOT NULL,
    "softwareVersion" TEXT NOT NULL,
    "document" TEXT NOT NULL,
    "verdict" "Verdict",
    "brief" TEXT,

    CONSTRAINT "results_pkey" PRIMARY KEY ("jobId")
);

-- CreateTable
CREATE TABLE "calibrations" (
    "id" TEXT NOT NULL,
    "serial" TEXT NOT NULL,
    "logId" TEXT,
    "jobId" TEXT,
    "verdict" "Verdict" NOT NULL,
    "format" TEXT NOT NULL,
    "softwareVersion" TEXT NOT NULL,
    "options" TEXT NOT NULL,
    "document" TEXT NOT NULL,
    "brief" TEXT NOT NULL,
    "temperatureC" DOUBLE PRECISION,
    "comparison" TEXT,
    "note" TEXT,
    "recordedAt" TIMESTAMPTZ(3) NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "withdrawnAt" TIMESTAMPTZ(3),
    "withdrawnReason" TEXT,

    CONSTRAINT "calibrations_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "pins" (
    "id" TEXT NOT NULL,
    "serial" TEXT NOT NULL,
    "calibrationId" TEXT NOT NULL,
    "pinnedAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "unpinnedAt" TIMESTAMPTZ(3),

    CONSTRAINT "pins_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "batches" (
    "id" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "options" TEXT NOT NULL,
    "limits" TEXT,
    "fingerprint" TEXT,
    "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "cancelledAt" TIMESTAMPTZ(3),

    CONSTRAINT "batches_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "batch_items" (
    "batchId" TEXT NOT NULL,
    "position" INTEGER NOT NULL,
    "logId" TEXT NOT NULL,
    "serial" TEXT,
    "jobId" TEXT NOT NULL,

    CONSTRAINT "batch_items_pkey" PRIMARY KEY ("batchId","position")
);

-- CreateTable
CREATE TABLE "keys" (
    "id" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "role" "Role" NOT NULL,
    "origin" "KeyOrigin" NOT NULL DEFAULT 'issued',
    "hash" TEXT NOT NULL,
    "createdAt" TIMESTAMPTZ(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
    "lastUsedAt" TIMESTAMPTZ(3),
    "revokedAt" TIMESTAMPTZ(3),

    CONSTRAINT "keys_pkey" PRIMARY KEY ("id")
);

-- CreateIndex
CREATE INDEX "devices_model_serial_idx" ON "devices"("model", "serial");

-- CreateIndex
CREATE INDEX "devices_verdict_serial_idx" ON "devices"("verdict", "serial");

-- CreateIndex
CREATE INDEX "devices_changed_serial_idx" ON "devices"("changed", "serial");

-- CreateIndex
CREATE INDEX "devices_calibratedAt_idx" ON "devices"("calibratedAt");

-- CreateIndex
CREATE INDEX "devices_tags_idx" ON "devices" USING GIN ("tags");

-- CreateIndex
CREATE UNIQUE INDEX "logs_inspectionJobId_key" ON "logs"("inspectionJobId");

-- CreateIndex
CREATE INDEX "logs_serial_id_idx" ON "logs"("serial", "id");

-- CreateIndex
CREATE UNIQUE INDEX "logs_sha256_serial_key" ON "logs"("sha256", "serial");

-- CreateIndex
CREATE UNIQUE INDEX "blobs_logId_key" ON "blobs"("logId");

-- CreateIndex
CREATE INDEX "blobs_expiresAt_idx" ON "blobs"("expiresAt");

-- CreateIndex
CREATE UNIQUE INDEX "blobs_jobId_name_key" ON "blobs"("jobId", "name");

-- CreateIndex
CREATE UNIQUE INDEX "jobs_cacheKey_key" ON "jobs"("cacheKey");

-- CreateIndex
CREATE INDEX "jobs_status_lane_id_idx" ON "jobs"("status", "lane", "id");

-- CreateIndex
CREATE INDEX "jobs_internal_id_idx" ON "jobs"("internal", "id");

-- CreateIndex
CREATE INDEX "jobs_type_id_idx" ON "jobs"("type", "id");

-- CreateIndex
CREATE INDEX "jobs_logIds_idx" ON "jobs" USING GIN ("logIds");

-- CreateIndex
CREATE INDEX "jobs_parentId_idx" ON "jobs"("parentId");

-- CreateIndex
CREATE INDEX "jobs_expiresAt_idx" ON "jobs"("expiresAt");

-- CreateIndex
CREATE INDEX "jobs_finishedAt_idx" ON "jobs"("finishedAt");

-- CreateIndex
CREATE INDEX "calibrations_serial_recordedAt_id_idx" ON "calibrations"("serial", "recordedAt", "id");

-- CreateIndex
CREATE UNIQUE INDEX "calibrations_jobId_logId_key" ON "calibrations"("jobId", "logId");

-- CreateIndex
CREATE INDEX "pins_serial_pinnedAt_idx" ON "pins"("serial", "pinnedAt");

-- CreateIndex
CREATE INDEX "pins_calibrationId_idx" ON "pins"("calibrationId");

-- CreateIndex
CREATE INDEX "batches_fingerprint_idx" ON "batches"("fingerprint");

-- CreateIndex
CREATE INDEX "batch_items_jobId_idx" ON "batch_items"("jobId");

-- CreateIndex
CREATE UNIQUE INDEX "keys_hash_key" ON "keys"("hash");

-- AddForeignKey
ALTER TABLE "logs" ADD CONSTRAINT "logs_serial_fkey" FOREIGN KEY ("serial") REFERENCES "devices"("serial") ON DELETE SET NULL ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "logs" ADD CONSTRAINT "logs_inspectionJobId_fkey" FOREIGN KEY ("inspectionJobId") REFERENCES "jobs"("id") ON DELETE SET NULL ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "blobs" ADD CONSTRAINT "blobs_logId_fkey" FOREIGN KEY ("logId") REFERENCES "logs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "blobs" ADD CONSTRAINT "blobs_jobId_fkey" FOREIGN KEY ("jobId") REFERENCES "jobs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "chunks" ADD CONSTRAINT "chunks_blobId_fkey" FOREIGN KEY ("blobId") REFERENCES "blobs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "jobs" ADD CONSTRAINT "jobs_parentId_fkey" FOREIGN KEY ("parentId") REFERENCES "jobs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "results" ADD CONSTRAINT "results_jobId_fkey" FOREIGN KEY ("jobId") REFERENCES "jobs"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "calibrations" ADD CONSTRAINT "calibrations_serial_fkey" FOREIGN KEY ("serial") REFERENCES "devices"("serial") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "calibrations" ADD CONSTRAINT "calibrations_jobId_fkey" FOREIGN KEY ("jobId") REFERENCES "jobs"("id") ON DELETE SET NULL ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "pins" ADD CONSTRAINT "pins_serial_fkey" FOREIGN KEY ("serial") REFERENCES "devices"("serial") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "pins" ADD CONSTRAINT "pins_calibrationId_fkey" FOREIGN KEY ("calibrationId") REFERENCES "calibrations"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "batch_items" ADD CONSTRAINT "batch_items_batchId_fkey" FOREIGN KEY ("batchId") REFERENCES "batches"("id") ON DELETE CASCADE ON UPDATE CASCADE;

-- AddForeignKey
ALTER TABLE "batch_items" ADD CONSTRAINT "batch_items_jobId_fkey" FOREIGN KEY ("jobId") REFERENCES "jobs"("id") ON DELETE RESTRICT ON UPDATE CASCADE;

-- Written by hand from here on: the schema language has no words for these.

-- Chunks arrive compressed, and Postgres's attempt to compress them again would only slow uploads down.
ALTER TABLE "chunks" ALTER COLUMN "data" SET STORAGE EXTERNAL;

-- Wakes the requests that wait for a job, in whichever process they are.
CREATE FUNCTION announce_job() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  PERFORM pg_notify('plumbline_job', NEW."id");
  RETURN NULL;
END $$;

CREATE TRIGGER "jobs_announce" AFTER UPDATE ON "jobs" FOR EACH ROW
  WHEN (OLD."status" <> NEW."status" OR OLD."progress" <> NEW."progress")
  EXECUTE FUNCTION announce_job();
