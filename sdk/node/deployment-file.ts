import { type Deployment, parseDeployment } from "../deployment";
import { readJsonFile } from "./text-file";

export async function readDeployment(path: string): Promise<Deployment> {
  return parseDeployment(await readJsonFile(path, "INVALID_DEPLOYMENT"), `The deployment file ${path}`);
}
