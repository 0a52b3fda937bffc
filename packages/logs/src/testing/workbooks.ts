/** Writers of MATLAB files and Excel workbooks. */
import { deflateSync } from "node:zlib";
import { zipSync } from "fflate";
import { joined, pack } from "../readers/testing/log.ts";

export const element = (type, data) =>
  joined(pack("II", type, data.length), data, Buffer.alloc(-data.length & 7));
export const matrix = (kind, shape, name, ...parts) =>
  element(
    14,
    joined(
      element(6, pack("II", kind, 0)),
      element(5, pack("ii", ...shape)),
      element(1, joined(name)),
      ...parts,
    ),
  );
export const array = (name, table) => {
  const byColumn = (table[0] ?? []).flatMap((_, k) => table.map((row) => row[k]));
  return matrix(
    6,
    [table.length, table[0]?.length ?? 0],
    name,
    element(9, Buffer.from(Float64Array.from(byColumn).buffer)),
  );
};
export const struct = (name, ...records) =>
  matrix(
    2,
    [records.length, 1],
    name,
    pack("HHi", 5, 4, 8),
    element(1, joined(...Object.keys(records[0]).map((key) => key.padEnd(8, "\0")))),
    ...records.flatMap(Object.values).map((table) => array("", table)),
  );
export const compressed = (variable) =>
  joined(pack("II", 15, deflateSync(variable).length), deflateSync(variable));
export const mat = (...variables) => joined("MATLAB 5.0 MAT-file".padEnd(124), "\0\x01IM", ...variables);
export const words = (name, list) =>
  matrix(
    1,
    [list.length, 1],
    name,
    ...list.map((word) => matrix(4, [1, word.length], "", element(16, joined(word)))),
  );

const cell = (value, k, row) => {
  const address = `${"ABCDEFGH"[k]}${row + 1}`;
  return typeof value === "string"
    ? `<c r="${address}" t="inlineStr"><is><t>${value}</t></is></c>`
    : `<c r="${address}"><v>${value}</v></c>`;
};
export const rowsXml = (table) =>
  table
    .map((cells, row) => `<row r="${row + 1}">${cells.map((value, k) => cell(value, k, row)).join("")}</row>`)
    .join("");
export function xlsx(sheets) {
  const names = Object.keys(sheets);
  const type = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
  const files = {
    "[Content_Types].xml": "<Types/>",
    "xl/workbook.xml": `<workbook xmlns:r="${type}"><sheets>${names.map((name, i) => `<sheet name="${name}" sheetId="${i + 1}" r:id="s${i}"/>`).join("")}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${names.map((_, i) => `<Relationship Id="s${i}" Type="${type}/worksheet" Target="worksheets/sheet${i}.xml"/>`).join("")}</Relationships>`,
    ...Object.fromEntries(
      names.map((name, i) => [
        `xl/worksheets/sheet${i}.xml`,
        `<worksheet><sheetData>${sheets[name]}</sheetData></worksheet>`,
      ]),
    ),
  };
  return zipSync(Object.fromEntries(Object.entries(files).map(([name, text]) => [name, Buffer.from(text)])));
}
