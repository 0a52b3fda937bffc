/** RINEX 2, 3 and 4: observations, plain or Hatanaka-compressed, and ephemerides. */
import { PlumblineError } from "@plumbline/contracts/errors";
import { ObservationsBuilder } from "@plumbline/gnss/observations";
import type { RawGnss } from "@plumbline/gnss/observations";
import { damageWarnings } from "../parts.ts";
import type { LogParts } from "../parts.ts";
import { compactBody } from "../raw/rinex-compact.ts";
import { RinexEpochs } from "../raw/rinex-epochs.ts";
import { labelOf, RinexHeader } from "../raw/rinex-header.ts";
import type { RinexBody } from "../raw/rinex-header.ts";
import { navigationBody } from "../raw/rinex-navigation.ts";
import { observationBody } from "../raw/rinex-observations.ts";
import type { LogFile } from "../recording.ts";
import { forEachLine } from "../text.ts";

/** GPS or mixed, then version 2's letters for GLONASS, SBAS, Galileo (two) and QZSS. */
const NAVIGATION_TYPES = /^[NGHELJ]$/;

export function read(file: LogFile): LogParts {
  const builder = new ObservationsBuilder();
  const raw: RawGnss = { observations: null, ephemerides: [], ionosphere: [] };
  let damaged = 0;
  let firstDamagedLine: number | undefined;
  const onDamage = (line: number): void => {
    damaged++;
    firstDamagedLine ??= line;
  };
  const refuse = (why: string): PlumblineError =>
    new PlumblineError("bad-rinex", `${file.name} ${why}`, { file: file.name });

  const openBody = (header: RinexHeader, isCompact: boolean): RinexBody => {
    if (!(header.version >= 2 && header.version < 5))
      throw refuse("is not of RINEX version 2, 3 or 4. Convert it, for one with RTKLIB's convbin.");
    if (NAVIGATION_TYPES.test(header.type)) return navigationBody(header, raw, onDamage);
    if (header.type !== "O")
      throw refuse("is a RINEX file with neither observations nor ephemerides. Leave it out.");
    return (isCompact ? compactBody : observationBody)(new RinexEpochs(header, builder), onDamage);
  };

  // Files that were joined end to end have several headers.
  const at = {
    header: null as RinexHeader | null,
    body: null as RinexBody | null,
    bodies: 0,
    isCompact: false,
  };
  forEachLine(file.bytes, (text, line, ended) => {
    const label = text[60] === "R" || text[60] === "C" || !at.body ? labelOf(text) : "";
    if (label === "CRINEX VERS   / TYPE" || label === "RINEX VERSION / TYPE") {
      at.body?.finish();
      at.body = null;
      if (label.startsWith("CRINEX")) at.isCompact = true;
      else at.header = new RinexHeader(text);
    } else if (at.body) at.body.read(text, line, ended);
    else if (label === "END OF HEADER" && at.header) {
      at.body = openBody(at.header, at.isCompact);
      at.isCompact = false;
      at.bodies++;
    } else at.header?.read(text);
  });
  if (at.bodies === 0) throw refuse("ends before END OF HEADER. Copy or download the file again.");
  at.body?.finish();

  raw.observations = builder.finish();
  return { raw, warnings: damageWarnings(file, damaged, "record", firstDamagedLine) };
}
