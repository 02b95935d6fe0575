import type { z } from "zod";
import { ListDaoError } from "../../../../sdk/common/errors";
import { oneLine } from "../../../../sdk/common/text";

/** A route under a base URL, which may have a path of its own, as a proxy's has. */
export function routeOf(baseUrl: string, path: string): URL {
  const url = new URL(baseUrl);
  url.pathname = url.pathname.replace(/\/*$/, path);
  return url;
}

/** The error names the field at fault, and quotes no value. */
export function readReply<Shape extends z.ZodType>(service: string, shape: Shape, body: unknown): z.output<Shape> {
  const result = shape.safeParse(body);
  if (result.success) return result.data;
  const field = oneLine(result.error.issues[0]?.path.join(".") || "body");
  throw new ListDaoError("SOURCE_FAILED", `${service} gave a malformed reply: its ${field} is missing or wrong`);
}
