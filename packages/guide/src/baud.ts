/** Finds a port's baud rate: at a wrong one, text arrives as noise. */

/** The commonest first. */
const BAUD_RATES = [
  115200, 921600, 9600, 57600, 230400, 460800, 38400, 250000, 500000, 1000000, 2000000, 19200,
];

const JUDGED_BYTES = 80;
/** Room for a degree sign or two. */
const LEAST_PLAIN_SHARE = 0.9;
/** A board's boot loader may talk at a rate of its own for a moment. */
const NOISE_MS = 500;

const isPlain = (byte: number): boolean => (byte >= 0x20 && byte < 0x7f) || [0x09, 0x0a, 0x0d].includes(byte);

function endsInText(bytes: number[]): boolean {
  const tail = bytes.slice(-JUDGED_BYTES);
  return (
    tail.filter(isPlain).length >= LEAST_PLAIN_SHARE * JUDGED_BYTES &&
    tail.some((byte) => byte >= 0x30 && byte <= 0x39)
  );
}

/** Sits between a port and its reader, and holds bytes back until they are text. */
export class BaudSearch {
  private tries = 0;
  private held: number[] = [];
  private firstMs = NaN;
  private isFound = false;

  /** With a rate, there is nothing to find. */
  constructor(private readonly given?: number) {
    this.isFound = given !== undefined;
  }

  get baud(): number {
    return this.given ?? BAUD_RATES[this.tries % BAUD_RATES.length];
  }

  /** The bytes to pass on, or "retune" once `baud` has changed. Silence says nothing: a board restarts when opened. */
  take(bytes: Uint8Array, nowMs: number): Uint8Array | "retune" {
    if (this.isFound) return bytes;
    if (this.held.length === 0) this.firstMs = nowMs;
    for (const byte of bytes) this.held.push(byte);
    this.isFound = endsInText(this.held);
    if (this.isFound) return this.rest();
    if (nowMs - this.firstMs < NOISE_MS || this.held.slice(-JUDGED_BYTES).every(isPlain))
      return new Uint8Array();
    this.tries++;
    this.held = [];
    return "retune";
  }

  /** What is still held back. */
  rest(): Uint8Array {
    return Uint8Array.from(this.held.splice(0));
  }
}
