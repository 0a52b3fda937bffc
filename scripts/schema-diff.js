// Compares a database with a Prisma schema through the WebAssembly build of Prisma's schema engine.
// The native engine is a download, which an offline install does not have.
/* global WebAssembly */
import { readFileSync } from "node:fs";
import { PrismaPg } from "@prisma/adapter-pg";
import { bindMigrationAwareSqlAdapterFactory, ColumnTypeEnum } from "@prisma/driver-adapter-utils";
import * as glue from "@prisma/schema-engine-wasm/schema_engine_bg";
import pg from "pg";

const ENGINE = new URL("../node_modules/@prisma/schema-engine-wasm/schema_engine_bg.wasm", import.meta.url);
const OID = { char: 18, text: 25, charArray: 1002, nameArray: 1003, textArray: 1009 };
/** Types of the system catalogues that the adapter cannot read, and what to read them as. */
const READ_AS = { [OID.char]: OID.text, [OID.charArray]: OID.textArray, [OID.nameArray]: OID.textArray };

const { instance } = await WebAssembly.instantiate(readFileSync(ENGINE), { "./schema_engine_bg.js": glue });
glue.__wbg_set_wasm(instance.exports);
instance.exports.__wbindgen_start();

/** An adapter that can read the catalogues. The engine must still be told which columns were "char". */
function catalogueAdapter(pool) {
  const charColumnsOf = new Map();
  const plainQuery = pool.query.bind(pool);
  pool.query = async (query) => {
    const getTypeParser = (oid, format) => query.types.getTypeParser(READ_AS[oid] ?? oid, format);
    const answer = await plainQuery({ ...query, types: { getTypeParser } });
    charColumnsOf.set(
      query.text,
      answer.fields.flatMap((field, column) => (field.dataTypeID === OID.char ? [column] : [])),
    );
    for (const field of answer.fields) field.dataTypeID = READ_AS[field.dataTypeID] ?? field.dataTypeID;
    return answer;
  };

  class CatalogueAdapter extends PrismaPg {
    async connect() {
      const connection = await super.connect();
      const plainQueryRaw = connection.queryRaw.bind(connection);
      connection.queryRaw = async (query) => {
        const answer = await plainQueryRaw(query);
        for (const column of charColumnsOf.get(query.sql))
          answer.columnTypes[column] = ColumnTypeEnum.Character;
        return answer;
      };
      return connection;
    }
  }
  return bindMigrationAwareSqlAdapterFactory(new CatalogueAdapter(pool));
}

/** The SQL that would make the database match the schema, or null if it does. It changes nothing. */
export async function schemaDiff(databaseUrl, schema) {
  const pool = new pg.Pool({ connectionString: databaseUrl, max: 1 });
  try {
    const path = "schema.prisma";
    const engine = await glue.SchemaEngine.new(
      { datamodels: [[path, schema]] },
      () => {},
      catalogueAdapter(pool),
    );
    const files = [{ path, content: schema }];
    const { exitCode, stdout } = await engine.diff({
      from: { tag: "schemaDatasource", files, configDir: "." },
      to: { tag: "schemaDatamodel", files },
      filters: { externalTables: [], externalEnums: [] },
      script: true,
      exitCode: true,
    });
    return exitCode === 0 ? null : stdout;
  } finally {
    await pool.end();
  }
}
