import { createHash, randomBytes } from "node:crypto";
import { PlumblineError } from "@plumbline/contracts/errors";
import { parseMoment } from "@plumbline/contracts/moment";
import type { Page, Role } from "@plumbline/contracts/routes/common";
import { mapPage } from "@plumbline/contracts/routes/common";
import type {
  BatchKeysRequest,
  IssuedKey,
  Key,
  KeyFilter,
  KeyRequest,
} from "@plumbline/contracts/routes/keys";
import { takeTurns } from "./database.ts";
import type { Database, Transaction } from "./database.ts";
import type { Key as KeyRow } from "./generated/client.ts";
import type { KeyOrigin } from "./generated/enums.ts";
import { sharedLookup } from "./lookups.ts";
import { readPage } from "./pages.ts";
import type { Pool } from "./pool.ts";
import { FIRST_AS_LIST } from "./sql.ts";

export interface Caller {
  id: string;
  role: Role;
  /** Of a device key. */
  serial: string | null;
  /** Names the database's state when the key was checked. It changes with every commit that writes, and after a crash. */
  asOf: string;
}

const present = ({ id, name, role, serial, expiresAt, createdAt, lastUsedAt, revokedAt }: KeyRow): Key => ({
  id,
  name,
  role,
  ...(serial !== null && { serial }),
  ...(expiresAt && { expiresAt: expiresAt.toISOString() }),
  createdAt: createdAt.toISOString(),
  lastUsedAt: lastUsedAt?.toISOString() ?? null,
  revokedAt: revokedAt?.toISOString() ?? null,
});

/** Our keys are 192 random bits, which no slow hash would protect any better. */
const hashOf = (key: string): string => createHash("sha256").update(key).digest("hex");

const badKey = (option: string, message: string): PlumblineError =>
  new PlumblineError("bad-option", message, { option });

function rowOf({
  name,
  role,
  serial,
  expiresAt: expiry,
}: KeyRequest): Pick<KeyRow, "name" | "role" | "serial" | "expiresAt"> {
  if ((role === "device") !== (serial !== undefined))
    throw badKey("serial", `A key with the role device needs a "serial", and no other role takes one.`);
  const expiresAt = expiry === undefined ? null : parseMoment(expiry, "expiresAt");
  if (expiresAt && +expiresAt <= Date.now())
    throw badKey(
      "expiresAt",
      `"expiresAt" is ${expiresAt.toISOString()}, which has passed. Give a later time.`,
    );
  return { name, role, serial: serial ?? null, expiresAt };
}

async function issueAll(db: Transaction, requests: KeyRequest[], origin: KeyOrigin): Promise<IssuedKey[]> {
  const secrets = new Map<string, string>();
  const data = requests.map((request) => {
    const key = `plb_${randomBytes(24).toString("hex")}`;
    secrets.set(hashOf(key), key);
    return { ...rowOf(request), origin, hash: hashOf(key) };
  });
  return (await db.key.createManyAndReturn({ data })).map((row) => ({
    ...present(row),
    key: secrets.get(row.hash)!,
  }));
}

const issue = async (db: Transaction, name: string, role: Role, origin: KeyOrigin): Promise<IssuedKey> =>
  (await issueAll(db, [{ name, role }], origin))[0];

export class Keys {
  private readonly callerOf = sharedLookup(async (hashes) => {
    const { rows } = await this.pool.query<Caller & { hash: string; noted: boolean | null }>(
      `SELECT hash, id, role, serial, "lastUsedAt" > now() - interval '1 minute' AS noted,
         concat(pg_current_snapshot(), pg_postmaster_start_time(), pg_backend_pid()) AS "asOf" FROM keys
       WHERE hash = ANY(${FIRST_AS_LIST}) AND "revokedAt" IS NULL AND ("expiresAt" IS NULL OR "expiresAt" > now())`,
      [hashes],
    );
    const unnoted = rows.filter(({ noted }) => !noted).map(({ id }) => id);
    // A database that takes no writes can still be read.
    if (unnoted.length > 0)
      this.pool.query(`UPDATE keys SET "lastUsedAt" = now() WHERE id = ANY($1)`, [unnoted]).catch(() => {});
    return new Map(rows.map(({ hash, id, role, serial, asOf }) => [hash, { id, role, serial, asOf }]));
  });

  constructor(
    private readonly db: Database,
    private readonly pool: Pool,
  ) {}

  /** Asked anew for each request, so that a revocation holds at once in every process. */
  authenticate(key: string): Promise<Caller | undefined> {
    return this.callerOf(hashOf(key));
  }

  async find(id: string): Promise<Key | null> {
    const row = await this.db.key.findUnique({ where: { id } });
    return row && present(row);
  }

  /** Newest first, the revoked ones too. */
  async list({ serial, role, ...query }: KeyFilter): Promise<Page<Key>> {
    const page = await readPage<KeyRow>(
      query,
      (key) => key.id,
      (take, after) =>
        this.db.key.findMany({ where: { serial, role, id: { lt: after } }, orderBy: { id: "desc" }, take }),
    );
    return mapPage(page, present);
  }

  /** The row stays, so that the ids in old logs keep their names. */
  async revoke(id: string): Promise<Key | null> {
    await this.db.key.updateMany({ where: { id, revokedAt: null }, data: { revokedAt: new Date() } });
    return this.find(id);
  }

  /** Nobody can tell which key was the lost one, so every admin key is revoked. */
  replaceAdmin(): Promise<IssuedKey> {
    return this.db.$transaction(async (transaction) => {
      await transaction.key.updateMany({
        where: { role: "admin", revokedAt: null },
        data: { revokedAt: new Date() },
      });
      return issue(transaction, "Replacement admin key", "admin", "issued");
    });
  }

  async issue(request: KeyRequest): Promise<IssuedKey> {
    return (await issueAll(this.db, [request], "issued"))[0];
  }

  /** A device key for each of its serials, all or none. Null if there is no such batch. */
  async issueForBatch(batchId: string, { name, expiresAt }: BatchKeysRequest): Promise<IssuedKey[] | null> {
    const batch = await this.db.batch.findUnique({
      where: { id: batchId },
      include: { items: { select: { serial: true }, orderBy: { position: "asc" } } },
    });
    if (!batch) return null;
    const serials = [...new Set(batch.items.flatMap(({ serial }) => serial ?? []))];
    const shared = { name: name ?? (batch.name || "Batch"), role: "device", expiresAt } as const;
    const requests = serials.map((serial) => ({ ...shared, serial }));
    return this.db.$transaction((transaction) => issueAll(transaction, requests, "issued"));
  }

  /** Makes the configured key an admin key in place of the one configured before. A revoked key stays revoked. */
  async adoptConfigured(key: string): Promise<void> {
    const hash = hashOf(key);
    await this.db.$transaction(async (transaction) => {
      await takeTurns(transaction, "keys");
      await transaction.key.deleteMany({ where: { origin: "environment", revokedAt: null, NOT: { hash } } });
      await transaction.key.createMany({
        data: { name: "PLUMBLINE_API_KEY", role: "admin", origin: "environment", hash },
        skipDuplicates: true,
      });
    });
  }

  /** An admin key, if the store has never had one. */
  issueFirst(): Promise<IssuedKey | undefined> {
    return this.db.$transaction(async (transaction) => {
      await takeTurns(transaction, "keys");
      if (await transaction.key.findFirst({ where: { role: "admin" } })) return undefined;
      return issue(transaction, "First admin key", "admin", "issued");
    });
  }

  /** Stored keys cannot be shown again, so the sign-in link of a later start has a key of its own. */
  issueForLink(): Promise<IssuedKey> {
    return issue(this.db, "Sign-in link", "write", "link");
  }

  async removeLinkKeys(): Promise<void> {
    await this.db.key.deleteMany({ where: { origin: "link" } });
  }
}
