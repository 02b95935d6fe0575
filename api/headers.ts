import type { RequestHandler } from "express";

/** For every reply. A page replaces the content security policy with its own. */
export const securityHeaders: RequestHandler = (_request, response, next) => {
  response
    .setHeader("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'")
    .setHeader("X-Content-Type-Options", "nosniff")
    .setHeader("Referrer-Policy", "no-referrer")
    .setHeader("Strict-Transport-Security", "max-age=31536000");
  next();
};

/** Lets pages of `origins` read the replies, and never with cookies. */
export function cors(origins: readonly string[]): RequestHandler {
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
      "Access-Control-Allow-Methods": "GET, HEAD, POST",
      "Access-Control-Allow-Headers": "Authorization, Content-Type, If-None-Match",
      "Access-Control-Max-Age": "86400",
    });
    response.end();
  };
}
