import type { RequestHandler } from "express";

/** Lets pages of `origins` read the replies, and never with cookies. */
export function cors(origins: readonly string[], allowed: { methods: string; headers: string }): RequestHandler {
  const isOpen = origins.includes("*");
  return (request, response, next) => {
    const { origin = "" } = request.headers;
    response.setHeader("Vary", isOpen ? "Accept-Encoding" : "Accept-Encoding, Origin");
    if (isOpen || origins.includes(origin)) {
      response.setHeader("Access-Control-Allow-Origin", isOpen ? "*" : origin);
      response.setHeader("Access-Control-Expose-Headers", "*");
    }
    if (request.method !== "OPTIONS") return next();
    response.writeHead(204, {
      "Access-Control-Allow-Methods": allowed.methods,
      "Access-Control-Allow-Headers": allowed.headers,
      "Access-Control-Max-Age": "86400",
    });
    response.end();
  };
}
