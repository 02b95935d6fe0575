import type { Command } from "commander";
import { REVIEW_SETTINGS } from "../../keeper/settings";
import { DATA_ACCESS_SETTINGS } from "../../keeper/sources/chainalysis/settings";
import { STANDALONE_TRACE_SETTINGS } from "../../keeper/tracing/standalone/settings";
import { DATABASE_SETTINGS } from "../../service/database/settings";
import { addCommand } from "../common/command";

const POOL_OPTION = [
  "--pool <address>",
  "The pool that the deposit id belongs to. The default is the first pool",
] as const;
const SEEN_OPTION = [
  "--seen <digests>",
  "Clear only if the findings still match these digests from listdao explain, with commas between",
] as const;

export function addScreeningCommands(program: Command): void {
  addCommand(
    program,
    {
      name: "explain <subject>",
      summary: "Explain a deposit's status. Give its id, commitment or transaction, or an address",
      example: "listdao explain 12",
      settings: DATABASE_SETTINGS,
    },
    async () => (await import("./explain")).explainSubject,
  )
    .option(...POOL_OPTION)
    .option("--json", "Print JSON, with each source's evidence");

  addCommand(
    program,
    {
      name: "trace <address>",
      summary: "Trace where an address's deposits came from. If it has none, trace its balance or largest payment",
      example: "listdao trace 0x70997970C51812dc3A010C7d01b50e0d17dc79C8 --amount 2",
      settings: STANDALONE_TRACE_SETTINGS,
    },
    async () => (await import("./trace")).trace,
  )
    .option("--amount <amount>", "Trace this much, as if it were deposited: in ETH, or in a token's smallest unit")
    .option("--block <number>", "Read its history only up to this block")
    .option("--token <address>", "Trace a token of TRACE_TOKENS instead of ETH")
    .option("--json", "Print JSON");

  const review = program.command("review").description("Flag or clear deposits and addresses, with a reason");
  for (const [action, summary] of [
    ["flag", "Keep deposits off the list, or take them off. An address covers its later deposits too"],
    ["clear", "Clear the open findings against deposits or addresses"],
    ["note", "Add a note to deposits or addresses, and decide nothing"],
  ] as const) {
    const command = addCommand(
      review,
      {
        name: `${action} <subjects...>`,
        summary,
        example: `listdao review ${action} 12 --reason "Case 2041"`,
        settings: REVIEW_SETTINGS,
      },
      async () => (await import("./review")).reviewAs(action),
    )
      .requiredOption("--reason <text>", "Your reason. It is stored permanently")
      .option(...POOL_OPTION);
    if (action === "clear") {
      command.option(...SEEN_OPTION);
    }
  }

  addAppealCommands(review);

  addCommand(
    program,
    {
      name: "accept-shrink [list]",
      summary: "Accept a list that the keeper refused because it lost most of its entries",
      example: "listdao accept-shrink",
      settings: DATABASE_SETTINGS,
    },
    async () => (await import("./accept-shrink")).acceptShrink,
  );

  addCommand(
    program,
    {
      name: "chainalysis-types [chains...]",
      summary: "Print TypeScript types of Data Solutions' tables, for the query builder",
      example: "listdao chainalysis-types ethereum cross_chain > tables.ts",
      settings: DATA_ACCESS_SETTINGS,
    },
    async () => (await import("./chainalysis-types")).chainalysisTypes,
  ).option("--only <service>", "analytical or transactional, if not both");
}

function addAppealCommands(review: Command): void {
  const load = () => import("./appeals");
  addCommand(
    review,
    {
      name: "appeals",
      summary: "List the open appeals, the oldest first",
      example: "listdao review appeals",
      settings: DATABASE_SETTINGS,
    },
    async () => (await load()).listAppeals,
  ).option("--json", "Print JSON");

  addCommand(
    review,
    {
      name: "answer <deposit>",
      summary: "Answer a deposit's open appeal",
      example: 'listdao review answer 12 --clear --reply "It is cleared" --reason "Payslips checked"',
      settings: REVIEW_SETTINGS,
    },
    async () => (await load()).answer,
  )
    .option("--clear", "Clear the deposit")
    .option("--uphold", "Uphold the flag, and add your own")
    .requiredOption("--reply <text>", "For the depositor, who gets it once the deposit's status is public")
    .requiredOption("--reason <text>", "Your reason. It is stored permanently, and is not shown to the depositor")
    .option(...SEEN_OPTION)
    .option(...POOL_OPTION);
}
