import type { ReactNode } from "react";

export interface Column<Row> {
  title: string;
  cell: (row: Row, index: number) => ReactNode;
  numeric?: boolean;
  /** Left out at phone width. */
  minor?: boolean;
}

interface TableProps<Row> {
  label: string;
  rows: readonly Row[];
  columns: (Column<Row> | false)[];
  keyOf?: (row: Row) => string;
}

/** A table too wide for the screen scrolls by itself, by keyboard too. */
export function Table<Row>({ label, rows, columns, keyOf }: TableProps<Row>): ReactNode {
  const shown = columns.filter((column) => column !== false);
  const classOf = ({ numeric, minor }: Column<Row>): string =>
    `${numeric ? "numeric" : ""} ${minor ? "minor" : ""}`;
  return (
    <div className="scrolls">
      <table aria-label={label}>
        <thead>
          <tr>
            {shown.map((column, i) => (
              <th key={i} scope="col" className={classOf(column)}>
                {column.title}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row, index) => (
            <tr key={keyOf?.(row) ?? index}>
              {shown.map((column, i) => (
                <td key={i} className={classOf(column)}>
                  {column.cell(row, index)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
