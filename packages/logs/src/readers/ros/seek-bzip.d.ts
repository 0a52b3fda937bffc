declare module "seek-bzip" {
  class Stream {
    readByte: () => number;
    writeByte: (byte: number) => void;
    eof: () => boolean;
  }
  const bzip2: { Stream: typeof Stream; decode: (input: Stream, output: Stream) => void };
  export default bzip2;
}
