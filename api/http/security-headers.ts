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
