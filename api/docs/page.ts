import type { z } from "zod";
import { groupBy } from "../../service/database/batches";
import { metadata } from "../http/replies";
import type { Route } from "../replying/route";
import { ROUTES } from "../routes";
import { ERRORS, HEADERS, INTRODUCTION, jsonSchemaOf, parametersOf } from "./openapi";
import { STYLE } from "./style";

type JsonSchema = z.core.JSONSchema.JSONSchema;

const escapeHtml = (text: string) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
const prose = (text: string) => escapeHtml(text).replace(/`([^`]+)`/g, "<code>$1</code>");

const anchorOf = ({ method = "get", path }: Route) => `${method}-${path.slice(1)}`;
const titleOf = ({ method = "get", path }: Route) => `<b class="method">${method.toUpperCase()}</b> ${path}`;

function scalarOf({ enum: values, format, pattern = "", type }: JsonSchema): string {
  if (values) return values.map((value) => JSON.stringify(value)).join(" | ");
  if (format === "date-time") return "ISO 8601 time";
  if (pattern.includes("{40}")) return "address";
  if (pattern.includes("{64}")) return "32-byte hex";
  if (pattern.includes("|")) return "hex or decimal";
  return pattern ? "decimal string" : [type].flat().join(" | ");
}

/** A schema as a reader would write it down. */
function shapeOf(schema: JsonSchema, indent = ""): string {
  if (schema.anyOf) return schema.anyOf.map((option) => shapeOf(option, indent)).join(" | ");
  if (schema.items) return `[${shapeOf(schema.items as JsonSchema, indent)}]`;
  if (!schema.properties) return `<i>${escapeHtml(scalarOf(schema))}</i>`;
  const fields = Object.entries(schema.properties as Record<string, JsonSchema>).map(([name, field]) => {
    const note = field.description ? `  <small>${escapeHtml(field.description)}</small>` : "";
    return `${indent}  ${name}: ${shapeOf(field, `${indent}  `)}${note}\n`;
  });
  return `{\n${fields.join("")}${indent}}`;
}

function sectionOf(route: Route): string {
  const isGet = route.method !== "post";
  const rows = parametersOf(route).map(({ name, description, required, schema }) => {
    const id = `${anchorOf(route)}-${name}`;
    const field = isGet ? `<input id="${id}" name="${name}" spellcheck="false"${required ? " required" : ""}>` : "";
    return `<div class="parameter">
      <div><label for="${id}"><code>${name}</code></label> ${shapeOf(schema)}${required ? ", required" : ""}
      <p>${prose(description)}</p></div>${field}</div>`;
  });
  const trial = isGet ? '<button>Send</button><pre class="result" aria-live="polite" hidden></pre>' : "";
  return `<section id="${anchorOf(route)}">
    <h2>${titleOf(route)}</h2>
    <p><strong>${prose(route.summary)}.</strong> ${prose(route.description)} Scope: <code>${route.scope}</code>.</p>
    <div class="columns">
      <form action=".${route.path}"><h3>${isGet ? "Query" : "JSON body"}</h3>${rows.join("")}${trial}</form>
      <div><h3>Reply</h3><pre>${shapeOf(jsonSchemaOf(route.reply, "output"))}</pre></div>
    </div></section>`;
}

const tableOf = (meanings: Record<string, string>) =>
  `<dl>${Object.entries(meanings)
    .map(([name, meaning]) => `<dt><code>${name}</code></dt><dd>${prose(meaning)}</dd>`)
    .join("")}</dl>`;

export const SCRIPT = `
document.addEventListener("submit", async (event) => {
  event.preventDefault();
  const form = event.target;
  const result = form.querySelector(".result");
  const token = document.getElementById("token").value.trim();
  const query = new URLSearchParams(
    [...new FormData(form)].flatMap(([name, text]) => text.split(/[\\s,]+/).filter(Boolean).map((item) => [name, item])),
  );
  if (form.elements.limit && !query.has("limit")) query.set("limit", "20");
  result.hidden = false;
  result.textContent = "Sending…";
  try {
    const reply = await fetch(form.action + "?" + query, { headers: token ? { Authorization: "Bearer " + token } : {} });
    result.textContent = reply.status + " " + reply.url + "\\n" + JSON.stringify(await reply.json(), null, 2);
  } catch (error) {
    result.textContent = String(error);
  }
});`;

/** The reference, made from the same declarations as the OpenAPI document, with a form to try each GET. */
export function docsPage(): string {
  const links = [...groupBy(ROUTES, (route) => route.scope)].map(
    ([scope, routes]) =>
      `<h3>${scope}</h3>${routes.map((route) => `<a href="#${anchorOf(route)}">${titleOf(route)}</a>`).join("")}`,
  );
  return `<!doctype html><html lang="en"><meta charset="utf-8">
    <meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
    <title>ListDAO API</title><style>${STYLE}</style>
    <nav aria-label="Routes">${links.join("")}<h3>every route</h3>
      <a href="#metadata">Metadata</a><a href="#headers">Headers</a><a href="#errors">Errors</a></nav>
    <main><h1>ListDAO API</h1><p>${prose(INTRODUCTION)}</p>
      <p>For programs, there is the <a href="openapi.json">OpenAPI 3.1 document</a>.</p>
      <p><label for="token">A token for the forms below, if this server needs one</label>
      <input id="token" type="password" autocomplete="off"></p>
      ${ROUTES.map(sectionOf).join("")}
      <section id="metadata"><h2>Metadata</h2><pre>${shapeOf(jsonSchemaOf(metadata, "output"))}</pre></section>
      <section id="headers"><h2>Headers</h2>${tableOf(HEADERS)}</section>
      <section id="errors"><h2>Errors</h2>
        <p>${prose('Each is `{"error": true, "message": "…"}`.')}</p>${tableOf(ERRORS)}</section>
    </main><script>${SCRIPT}</script></html>`;
}
