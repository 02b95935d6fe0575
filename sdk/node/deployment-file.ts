import { type Deployment, parseDeployment } from "../common/deployment";
import { ListDaoError } from "../common/errors";
import { readJsonFile } from "./text-file";

export async function readDeployment(path: string): Promise<Deployment> {
  const json = await readJsonFile(path, "INVALID_DEPLOYMENT").catch((error: Error) => {
    if ((error.cause as NodeJS.ErrnoException | undefined)?.code !== "ENOENT") throw error;
    throw new ListDaoError("INVALID_DEPLOYMENT", `There is no deployment file at ${path}: deploy, or set DEPLOYMENT`);
  });
  return parseDeployment(json, `The deployment file ${path}`);
}
