import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { openApiDocument } from "../api/docs/openapi";

writeFileSync(join(__dirname, "../docs/openapi.json"), `${JSON.stringify(openApiDocument(), null, 2)}\n`);
