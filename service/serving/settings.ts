import type { Parsers, SettingGroup } from "../settings/setting";

function trustedProxies({ listOf, text, z }: Parsers) {
  const subnet = z.union([
    z.ipv4(),
    z.ipv6(),
    z.cidrv4(),
    z.cidrv6(),
    z.enum(["loopback", "linklocal", "uniquelocal"]),
  ]);
  // With every address trusted, a client could name itself anew in each request.
  const proxy = text.refine(
    (value) => subnet.safeParse(value).success && !value.endsWith("/0"),
    "must be a number of proxies, or their addresses and subnets",
  );
  return text.transform((value, context) => {
    if (/^\d{1,2}$/.test(value)) return Number(value);
    const { data, error } = listOf(proxy).safeParse(value);
    if (error) context.addIssue(error.issues[0]?.message ?? "");
    return data ?? z.NEVER;
  });
}

function origins({ listOf, text }: Parsers) {
  const origin = text
    .refine(
      (value) => value === "*" || (/^https?:\/\/[^/*]+\/?$/i.test(value) && URL.canParse(value)),
      "must be *, none, or origins such as https://app.example",
    )
    .transform((value) => (value === "*" ? value : new URL(value).origin));
  return text
    .transform((value) => (value.toLowerCase() === "none" ? undefined : value))
    .pipe(listOf(origin).default([]));
}

export const SERVING_SETTINGS = {
  HOST: { help: "The address that the server listens on", default: "127.0.0.1", parser: ({ text }) => text },
  TRUST_PROXY: {
    help: "How many proxies stand in front of the server, or their addresses and subnets",
    parser: (parsers) => trustedProxies(parsers).optional(),
  },
  CORS_ORIGINS: {
    help: "The origins whose pages may call the server: a list, *, or none",
    default: "*",
    parser: origins,
  },
} satisfies SettingGroup;
