/** One source file with one check taken out. */
export interface Mutant {
  file: string;
  line: number;
  /** What was taken out. */
  change: string;
  /** The whole altered file. */
  source: string;
  /** Names that a test of this check is likely to use, the most telling first. */
  keywords: string[];
}

export const nameOf = ({ file, line, change }: Mutant): string => `${file}:${line} ${change}`;

export const lineAt = (source: string, offset: number): number => source.slice(0, offset).split("\n").length;
