import { z } from "zod";
import { listOf, text } from "./parsers";

const subnet = z.union([z.ipv4(), z.ipv6(), z.cidrv4(), z.cidrv6(), z.enum(["loopback", "linklocal", "uniquelocal"])]);

// With every address trusted, a client could name itself anew in each request.
const proxy = text.refine(
  (value) => subnet.safeParse(value).success && !value.endsWith("/0"),
  "must be a number of proxies, or their addresses and subnets",
);

export const trustedProxies = text.transform((value, context) => {
  if (/^\d{1,2}$/.test(value)) return Number(value);
  const { data, error } = listOf(proxy).safeParse(value);
  if (error) context.addIssue(error.issues[0]?.message ?? "");
  return data ?? z.NEVER;
});

const origin = text
  .refine(
    (value) => value === "*" || (/^https?:\/\/[^/*]+\/?$/i.test(value) && URL.canParse(value)),
    "must be *, none, or origins such as https://app.example",
  )
  .transform((value) => (value === "*" ? value : new URL(value).origin));

export const origins = text
  .transform((value) => (value.toLowerCase() === "none" ? undefined : value))
  .pipe(listOf(origin).default([]));

/** Over plain HTTP, a reviewer's cookie would cross the network in the clear. */
export const consoleOrigin = text
  .refine(
    (value) =>
      URL.canParse(value) &&
      /^(https:\/\/[^/?#@]+|http:\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?)(\/(console\/?)?)?$/i.test(value),
    "must be an origin such as https://review.example, with http:// only for loopback",
  )
  .transform((value) => new URL(value).origin);
