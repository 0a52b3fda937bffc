import { createHash, randomBytes } from "node:crypto";
import type { Role } from "@plumbline/contracts/routes/common";
import { takeTurns } from "./database.ts";
import type { Database, Transaction } from "./database.ts";
import type { KeyOrigin } from "./generated/enums.ts";
import type { Pool } from "./pool.ts";

export interface Caller {
  id: string;
  role: Role;
}

export interface IssuedKey {
  id: string;
  /** Shown once: only its hash is kept. */
  key: string;
}

/** Our keys are 192 random bits, which no slow hash would protect any better. */
const hashOf = (key: string): string => createHash("sha256").update(key).digest("hex");

async function issue(db: Transaction, name: string, role: Role, origin: KeyOrigin): Promise<IssuedKey> {
  const key = `plb_${randomBytes(24).toString("hex")}`;
  const { id } = await db.key.create({ data: { name, role, origin, hash: hashOf(key) } });
  return { id, key };
}

export class Keys {
  constructor(
    private readonly db: Database,
    private readonly pool: Pool,
  ) {}

  /** Asked anew for each request, so that a revocation holds at once in every process. */
  async authenticate(key: string): Promise<Caller | undefined> {
    const { rows } = await this.pool.query<Caller>(
      `SELECT id, role FROM keys WHERE hash = $1 AND "revokedAt" IS NULL`,
      [hashOf(key)],
    );
    return rows[0];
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
