import { createHash, randomBytes } from "node:crypto";
import type { Page, PageQuery, Role } from "@plumbline/contracts/routes/common";
import { mapPage } from "@plumbline/contracts/routes/common";
import type { IssuedKey, Key } from "@plumbline/contracts/routes/keys";
import { takeTurns } from "./database.ts";
import type { Database, Transaction } from "./database.ts";
import type { Key as KeyRow } from "./generated/client.ts";
import type { KeyOrigin } from "./generated/enums.ts";
import { readPage } from "./pages.ts";
import type { Pool } from "./pool.ts";

export interface Caller {
  id: string;
  role: Role;
}

const present = ({ id, name, role, createdAt, lastUsedAt, revokedAt }: KeyRow): Key => ({
  id,
  name,
  role,
  createdAt: createdAt.toISOString(),
  lastUsedAt: lastUsedAt?.toISOString() ?? null,
  revokedAt: revokedAt?.toISOString() ?? null,
});

/** Our keys are 192 random bits, which no slow hash would protect any better. */
const hashOf = (key: string): string => createHash("sha256").update(key).digest("hex");

async function issue(db: Transaction, name: string, role: Role, origin: KeyOrigin): Promise<IssuedKey> {
  const key = `plb_${randomBytes(24).toString("hex")}`;
  return { ...present(await db.key.create({ data: { name, role, origin, hash: hashOf(key) } })), key };
}

export class Keys {
  constructor(
    private readonly db: Database,
    private readonly pool: Pool,
  ) {}

  /** Asked anew for each request, so that a revocation holds at once in every process. */
  async authenticate(key: string): Promise<Caller | undefined> {
    const { rows } = await this.pool.query<Caller & { noted: boolean | null }>(
      `SELECT id, role, "lastUsedAt" > now() - interval '1 minute' AS noted
       FROM keys WHERE hash = $1 AND "revokedAt" IS NULL`,
      [hashOf(key)],
    );
    if (rows.length === 0) return undefined;
    const [{ id, role, noted }] = rows;
    // A database that takes no writes can still be read.
    if (!noted) this.pool.query(`UPDATE keys SET "lastUsedAt" = now() WHERE id = $1`, [id]).catch(() => {});
    return { id, role };
  }

  async find(id: string): Promise<Key | null> {
    const row = await this.db.key.findUnique({ where: { id } });
    return row && present(row);
  }

  /** Newest first, the revoked ones too. */
  async list(query: PageQuery): Promise<Page<Key>> {
    const page = await readPage<KeyRow>(
      query,
      (key) => key.id,
      (take, after) => this.db.key.findMany({ where: { id: { lt: after } }, orderBy: { id: "desc" }, take }),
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

  issue(name: string, role: Role): Promise<IssuedKey> {
    return issue(this.db, name, role, "issued");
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
