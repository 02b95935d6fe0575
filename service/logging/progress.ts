const WIDTH = 30;

/** A bar on standard error, if that is a terminal. `end` wipes it. */
export function progressBar(label: string, stream: NodeJS.WriteStream = process.stderr) {
  const draw = (line: string) => stream.isTTY && stream.write(`\r\x1b[K${line}`);
  return {
    show(done: number, total: number): void {
      const share = total > 0 ? Math.min(Math.max(done / total, 0), 1) : 1;
      draw(`${label} [${"#".repeat(Math.round(share * WIDTH)).padEnd(WIDTH)}] ${Math.floor(share * 100)}%`);
    },
    end: (): void => void draw(""),
  };
}
