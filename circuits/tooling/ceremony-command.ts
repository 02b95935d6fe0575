import { text } from "node:stream/consumers";
import { Command } from "commander";
import {
  BEACON_EXPONENTS,
  beaconStep,
  type Ceremony,
  contributeStep,
  exportStep,
  startStep,
  verifyStep,
} from "./ceremony-steps";

export function ceremonyCommand(ceremony: Ceremony, stdin: NodeJS.ReadableStream): Command {
  const command = new Command("npm run ceremony --").description("Makes the circuit's key with many contributors");
  const ptau = ["<ptau>", "the public powers-of-tau file"] as const;
  const key = ["<key>", "the latest key"] as const;
  const out = ["<out>", "the new key, a file that does not exist yet"] as const;

  command
    .command("start")
    .description("make the circuit's first key")
    .argument(...ptau)
    .argument(...out)
    .action((ptauFile, outFile) => startStep(ceremony, ptauFile, outFile));

  command
    .command("contribute")
    .description("mix a secret from the system's random generator into a key")
    .argument(...key)
    .argument(...out)
    .requiredOption("--name <name>", "your name in the public transcript")
    .option("--stdin", "also mix in what standard input holds")
    .action(async (keyFile, outFile, options) =>
      contributeStep(ceremony, keyFile, outFile, options.name, options.stdin ? await text(stdin) : ""),
    );

  command
    .command("beacon")
    .description("close the ceremony with a public random value")
    .argument(...key)
    .argument(...out)
    .requiredOption("--value <hex>", "the value, from a source that was announced before it could be known")
    .option("--exponent <n>", "hash it 2^n times", Number, BEACON_EXPONENTS.min)
    .action((keyFile, outFile, options) => beaconStep(ceremony, keyFile, outFile, options.value, options.exponent));

  command
    .command("verify")
    .description("check a key against the circuit's source, and print its transcript")
    .argument(...ptau)
    .argument(...key)
    .action(async (ptauFile, keyFile) => void (await verifyStep(ceremony, ptauFile, keyFile)));

  command
    .command("export")
    .description("verify the last key, and make it the project's, with its verifier and manifest")
    .argument(...ptau)
    .argument(...key)
    .action((ptauFile, keyFile) => exportStep(ceremony, ptauFile, keyFile));

  return command;
}
