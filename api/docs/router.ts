import { hash } from "node:crypto";
import { Router } from "express";
import { openApiDocument } from "./openapi";
import { docsPage, SCRIPT } from "./page";
import { STYLE } from "./style";

const sourceOf = (inline: string) => `'sha256-${hash("sha256", inline, "base64")}'`;

const POLICY = `default-src 'none'; style-src ${sourceOf(STYLE)}; script-src ${sourceOf(SCRIPT)}; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'`;

export function docsRouter(): Router {
  let [document, page]: [string?, string?] = [];
  // The page's links are relative, and would be wrong under /docs/.
  return Router({ strict: true })
    .get("/", (_request, response) => response.redirect("docs"))
    .get("/docs/", (_request, response) => response.redirect("../docs"))
    .get("/docs", (_request, response) => {
      page ??= docsPage();
      response.set({ "Content-Security-Policy": POLICY, "Cache-Control": "public, no-cache" }).send(page);
    })
    .get("/openapi.json", (_request, response) => {
      document ??= JSON.stringify(openApiDocument());
      response.set("Cache-Control", "public, no-cache").type("json").send(document);
    });
}
