/** What a token may ask. Each route needs one. Plain data, since `--help` names them. */
export const SCOPES = ["checks", "lists", "pools", "rewards", "appeals"] as const;

export type Scope = (typeof SCOPES)[number];
