import wabt from "wabt";
import { SCRATCH_BYTES } from "../../../sdk/kernels/module";
import { Code } from "./code";
import { type Expression, instruction } from "./i32";

/** Gives the text of a call: a statement for `code.emit`, or an expression if the function returns a value. */
export type Call = (...args: Expression[]) => string;

/** Writes a function's body. If it gives an expression, the function returns that, as an i32. */
type Body<Name extends string> = (code: Code, parameters: Record<Name, string>) => unknown;

const aligned = (address: number) => Math.ceil(address / 16) * 16;

/** A WebAssembly module with one memory, no imports, and functions whose parameters are all i32. */
export class Module {
  private readonly parts: string[] = [];
  private scratchEnd = 16;
  private constantsEnd = SCRATCH_BYTES;

  function<Name extends string>(name: string, parameters: Name[], body: Body<Name>): Call {
    const code = new Code();
    const values = Object.fromEntries(parameters.map((parameter) => [parameter, `(local.get $${parameter})`]));
    const result = body(code, values as Record<Name, string>);
    const signature = parameters.map((parameter) => `(param $${parameter} i32)`).join(" ");
    this.parts.push(
      typeof result === "string"
        ? `(func $${name} ${signature} (result i32)\n${code}\n${result})`
        : `(func $${name} ${signature}\n${code})`,
    );
    return (...args) => {
      if (args.length !== parameters.length) throw new Error(`${name} takes ${parameters.join(", ")}`);
      return instruction(`call $${name}`)(...args);
    };
  }

  exported<Name extends string>(name: string, parameters: Name[], body: Body<Name>): Call {
    this.parts.push(`(export "${name}" (func $${name}))`);
    return this.function(name, parameters, body);
  }

  /** The address of a temporary, which `wipeMemory` zeroes. It is never 0. */
  scratch(bytes: number): number {
    const address = this.scratchEnd;
    this.scratchEnd = aligned(address + bytes);
    if (this.scratchEnd > SCRATCH_BYTES) throw new Error(`Temporaries take more than ${SCRATCH_BYTES} bytes`);
    return address;
  }

  /** The address of these 32-bit words, which the module brings with it. */
  constants(words: number[]): number {
    const address = this.constantsEnd;
    const bytes = Buffer.alloc(4 * words.length);
    for (const [i, word] of words.entries()) bytes.writeInt32LE(word | 0, 4 * i);
    this.parts.push(`(data (i32.const ${address}) "${bytes.toString("hex").replace(/../g, "\\$&")}")`);
    this.constantsEnd = aligned(address + bytes.length);
    return address;
  }

  /** The binary module, in base64. */
  async assemble(): Promise<string> {
    const source = `(module
      (memory (export "memory") ${Math.floor(this.constantsEnd / 65_536) + 1})
      (global (export "heapStart") i32 (i32.const ${this.constantsEnd}))
      ${this.parts.join("\n")})`;
    const parsed = (await wabt()).parseWat("kernels.wat", source);
    try {
      parsed.validate();
      return Buffer.from(parsed.toBinary({}).buffer).toString("base64");
    } finally {
      parsed.destroy();
    }
  }
}
