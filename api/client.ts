import type { Request } from "express";

export function clientOf(request: Request): string {
  return request.ip ?? "";
}
