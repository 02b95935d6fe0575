import { existsSync } from "node:fs";
import { type Deployment, parseDeployment } from "../deployment";
import { ListDaoError } from "../errors";
import { readJsonFile } from "./text-file";

export async function readDeployment(path: string): Promise<Deployment> {
  if (!existsSync(path)) {
    throw new ListDaoError("INVALID_DEPLOYMENT", `There is no deployment file at ${path}: deploy, or set DEPLOYMENT`);
  }
  return parseDeployment(await readJsonFile(path, "INVALID_DEPLOYMENT"), `The deployment file ${path}`);
}
