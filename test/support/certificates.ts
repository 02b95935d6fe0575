import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchDir } from "./cli";

/** A new private authority, and its certificate for `names` (`DNS:a.test,IP:127.0.0.1`). It gives the files' paths. */
export function privateAuthority(names: string) {
  const cwd = scratchDir();
  const openssl = (command: string) => execFileSync("openssl", command.split(" "), { cwd, stdio: "pipe" });
  const request = "req -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1";
  writeFileSync(join(cwd, "names"), `subjectAltName=${names}\n`);
  openssl(`${request} -x509 -days 2 -subj /CN=authority -keyout root.key -out root.crt`);
  openssl(`${request} -subj /CN=server -keyout server.key -out server.csr`);
  openssl("x509 -req -days 2 -in server.csr -CA root.crt -CAkey root.key -set_serial 1 -extfile names -out server.crt");
  return { root: join(cwd, "root.crt"), cert: join(cwd, "server.crt"), key: join(cwd, "server.key") };
}
