import { z } from "zod";
import { listParameters } from "../http/parameters";
import { errorReply, freshness, metadata } from "../http/replies";
import type { Route } from "../replying/route";
import { ROUTES } from "../routes";

type JsonSchema = z.core.JSONSchema.JSONSchema;

export const INTRODUCTION =
  "Which deposits of a ListDAO pool are on its inclusion list, now and under every earlier root. The answers report membership of that list, and not sanctions status: an address that never deposited, or whose deposit is still waiting, is not included.";

export const ERRORS = {
  400: "A parameter or the body is wrong. The message names it.",
  401: "The token is unknown or revoked, or this server needs one.",
  403: "The token lacks the route's scope, or a signature is not the depositor's.",
  404: "The pool, root, epoch or deposit is unknown.",
  409: "The deposit has an open appeal, a signature was used before, or a reorg gave the id to another deposit.",
  410: "A reorg replaced the cursor's list. Start again.",
  429: "Over a limit. `Retry-After` says how long to wait.",
  503: "The database is down, or the index cannot give a true answer yet. Try again.",
};

export const HEADERS = {
  ETag: "Send it back in `If-None-Match`, to get a 304 while nothing has changed.",
  "X-Index-Block": "The newest indexed block.",
  "X-Index-Age": "Seconds since the index was at the chain's head.",
  RateLimit: "The requests allowed in a minute, about how many remain, and the seconds until the count starts again.",
  "X-Next-Cursor": "The `cursor` of the next page, if there is one. `Link` has it as a URL.",
};

export function jsonSchemaOf(schema: z.ZodType, io: "input" | "output"): JsonSchema {
  const { $schema: _, ...rest } = z.toJSONSchema(schema, {
    io,
    override({ jsonSchema }) {
      if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
    },
  });
  return rest;
}

export function parametersOf({ input }: Route) {
  const { properties = {}, required = [] } = jsonSchemaOf(input, "input");
  const isCommon = (name: string) => Number(name in listParameters.shape && !required.includes(name));
  const ownFirst = Object.entries(properties as Record<string, JsonSchema>).sort(
    ([a], [b]) => isCommon(a) - isCommon(b),
  );
  return ownFirst.map(([name, { description = "", ...schema }]) => ({
    name,
    in: "query",
    description,
    required: required.includes(name),
    schema,
  }));
}

const asJson = (schema: object) => ({ "application/json": { schema } });
const refTo = (kind: string, name: string) => ({ $ref: `#/components/${kind}/${name}` });
const mapValues = <From, To>(record: Record<string, From>, map: (value: From, key: string) => To) =>
  Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value, key)]));

const camelCase = (path: string) => path.replace(/[/_](\w)/g, (_, letter: string) => letter.toUpperCase());

function operationOf(route: Route) {
  const { method = "get", path, scope, summary, description } = route;
  const data = refTo("schemas", camelCase(path));
  const wrapped = {
    type: "object",
    properties: { data, metadata: refTo("schemas", "Metadata") },
    required: ["data", "metadata"],
    additionalProperties: false,
  };
  return {
    operationId: method + camelCase(path),
    tags: [scope],
    summary,
    description,
    security: [{}, { token: [scope] }],
    ...(method === "get"
      ? { parameters: parametersOf(route) }
      : { requestBody: { required: true, content: asJson(jsonSchemaOf(route.input, "input")) } }),
    responses: {
      200:
        "metadata" in route.input.shape
          ? {
              description: "The answer, wrapped if `metadata` is true.",
              headers: mapValues(HEADERS, (_, name) => refTo("headers", name)),
              content: asJson({ oneOf: [data, wrapped] }),
            }
          : { description: "The answer.", content: asJson(data) },
      ...(method === "get" && { 304: { description: "The reply with that `ETag` still holds." } }),
      default: refTo("responses", "Error"),
    },
  };
}

const probe = (operationId: string, summary: string, reply: z.ZodType) => ({
  get: {
    operationId,
    tags: ["probes"],
    summary,
    responses: {
      200: { description: "Yes.", content: asJson(jsonSchemaOf(reply, "output")) },
      default: refTo("responses", "Error"),
    },
  },
});

export function openApiDocument() {
  const paths: Record<string, object> = {};
  for (const route of ROUTES) paths[route.path] = { ...paths[route.path], [route.method ?? "get"]: operationOf(route) };
  const statuses = Object.entries(ERRORS).map(([status, meaning]) => `- ${status}: ${meaning}`);
  return {
    openapi: "3.1.0",
    info: {
      title: "ListDAO API",
      version: "1",
      description: INTRODUCTION,
      license: { name: "GPL-3.0-only", identifier: "GPL-3.0-only" },
    },
    servers: [{ url: "." }],
    paths: {
      ...paths,
      "/healthz": probe("getHealth", "Whether the process runs", z.object({ ok: z.literal(true) })),
      "/readyz": probe("getReadiness", "Whether the database answers and the index is fresh", freshness),
    },
    components: {
      schemas: {
        ...Object.fromEntries(ROUTES.map(({ path, reply }) => [camelCase(path), jsonSchemaOf(reply, "output")])),
        Metadata: jsonSchemaOf(metadata, "output"),
        Error: jsonSchemaOf(errorReply, "output"),
      },
      responses: { Error: { description: statuses.join("\n"), content: asJson(refTo("schemas", "Error")) } },
      headers: mapValues(HEADERS, (description) => ({ description, schema: { type: "string" } })),
      securitySchemes: { token: { type: "http", scheme: "bearer", description: "From `listdao tokens create`." } },
    },
  };
}
