/** What a token may read. Each route needs one. Plain data, since `--help` names them. */
export const SCOPES = ["checks", "lists", "pools", "rewards"] as const;

export type Scope = (typeof SCOPES)[number];
