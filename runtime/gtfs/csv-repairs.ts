/** Something that was put right while reading. `message` is a whole warning, which names the file. */
export interface Repair {
  file?: string;
  kind: string;
  message: string;
  line?: number;
}
