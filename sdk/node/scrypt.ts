import { scrypt } from "node:crypto";
import type { Scrypt } from "../wallet/file/envelope";

export const nodeScrypt: Scrypt = (password, salt, N) =>
  new Promise((resolve, reject) => {
    scrypt(password, salt, 32, { N, r: 8, p: 1, maxmem: 2048 * N }, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
