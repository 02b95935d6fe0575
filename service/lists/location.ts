import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { ListDaoError } from "../../sdk/common/errors";
import type { Choice } from "./formats/listing";

/** Where a list is, and how to read it. Only its name may be shown. */
export interface Location {
  /** The setting that gives it. */
  setting: string;
  target: string | URL;
  /** What the database knows it by: a file's absolute path, or a URL without its keys. */
  place: string;
  choice: Choice;
  /** From `#name=`. */
  givenName?: string;
}

export type NamedLocation = Location & { name: string };

type Invalid = (why: string) => ListDaoError;

const OPTIONS = ["name", "column", "path"];
const NAME = /^[\p{L}\p{N}][\p{L}\p{N}._-]{0,59}$/u;

/** As it is written after `#`, or empty. */
export const choiceText = ({ column, path }: Choice): string =>
  column !== undefined ? `column=${column}` : path !== undefined ? `path=${path}` : "";

export const isSameList = (a: Location, b: Location): boolean =>
  a.place === b.place && choiceText(a.choice) === choiceText(b.choice);

/** A setting's distinct locations, in order. */
export function parseLocations(setting: string, texts: readonly string[]): Location[] {
  const locations: Location[] = [];
  for (const [index, text] of texts.entries()) {
    // The entry is never quoted: a mistyped URL holds the same keys as a right one.
    const invalid: Invalid = (why) => new ListDaoError("INVALID_SETTING", `${setting}: entry ${index + 1} ${why}`);
    const location = { setting, ...parseLocation(text.trim(), invalid) };
    const twin = locations.find((other) => isSameList(other, location));
    if (!twin) locations.push(location);
    else if (String(twin.target) !== String(location.target)) {
      throw invalid("would have the same name as an earlier one: end each URL with a #name of its own");
    }
  }
  return locations;
}

/** Gives each its shortest name that fits no other and is not `taken`: a file's own, with folders where need be. */
export function nameLocations(locations: readonly Location[], taken: readonly string[] = []): NamedLocation[] {
  const candidates = locations.map((location) => namesFor(location, locations));
  return locations.map((location, index) => {
    const others = candidates.filter((_, i) => i !== index);
    const own = candidates[index] ?? [];
    const last = own.at(-1) ?? location.place;
    const name = own.find((each) => !taken.includes(each) && !others.some((names) => names.includes(each))) ?? last;
    if (others.some((names) => names.at(-1) === name)) {
      throw new ListDaoError("INVALID_SETTING", `Two lists are named ${name}: give each a #name= of its own`);
    }
    return { ...location, name };
  });
}

/** From the shortest to the longest. */
function namesFor(location: Location, all: readonly Location[]): string[] {
  const { target, place, choice, givenName } = location;
  if (givenName !== undefined) return [givenName];
  const isReadTwice = all.some((other) => other !== location && other.place === place);
  const part = isReadTwice ? choiceText(choice) : "";
  if (target instanceof URL) return [part ? `${place}&${part}` : place];
  const steps = place.split(sep).filter(Boolean);
  return steps.map((_, i) => steps.slice(-1 - i).join("/") + (part && `#${part}`));
}

function parseLocation(text: string, invalid: Invalid): Omit<Location, "setting"> {
  const neither = () => invalid("is neither a file's path nor a valid http or https URL");
  if (/^https?:\/\//i.test(text)) {
    if (!URL.canParse(text)) throw neither();
    return urlLocation(new URL(text), invalid);
  }
  const whole = pathOf(text, () => true);
  // A file may really have such a name.
  const start = whole !== undefined && !/^file:/i.test(text) && existsSync(whole) ? -1 : text.search(/#\s*\w+\s*=/);
  const path = pathOf(start < 0 ? text : text.slice(0, start).trimEnd(), looksLikePath);
  if (path === undefined) throw neither();
  return { target: path, place: path, ...parseOptions(start < 0 ? [] : text.slice(start + 1).split("&"), invalid) };
}

const looksLikePath = (text: string) => text !== "" && !/\w\w:\/|^https?\/\/|[?&]\w+=|\p{Cc}/iu.test(text);

/** Links are not followed: swapping one is how a file is replaced in one step, and the list must outlive that. */
function pathOf(text: string, isAllowed: (text: string) => boolean): string | undefined {
  if (!/^file:\/\//i.test(text)) return isAllowed(text) ? resolve(text.replace(/^~(?=[/\\])/, homedir)) : undefined;
  try {
    return resolve(fileURLToPath(text));
  } catch {
    return undefined;
  }
}

/** Its place is the origin, then the operator's `#word` or a digest of the rest. A new password keeps that. */
function urlLocation(url: URL, invalid: Invalid): Omit<Location, "setting"> {
  const parts = url.hash.slice(1).split("&");
  // Other fragments, such as a spreadsheet's #gid=0, come along when a URL is copied.
  const options = parts.filter((part) => /^(%20)*(nam|col|pat|field)[^=]*=/i.test(part));
  const rest = parts.filter((part) => !options.includes(part)).join("&");
  const digest = createHash("sha256").update(`${url.username} ${url.origin}${url.pathname}${url.search}`).digest("hex");
  const place = `${url.origin}#${/^[\w.-]{1,40}$/.test(rest) ? rest : digest.slice(0, 12)}`;
  url.hash = "";
  return { target: url, place, ...parseOptions(options, invalid) };
}

function parseOptions(parts: readonly string[], invalid: Invalid): Pick<Location, "choice" | "givenName"> {
  const options = new Map<string, string>();
  for (const part of parts) {
    const [written = "", ...rest] = part.split("=").map(unescaped);
    const [key, value] = [written.trim().toLowerCase(), rest.join("=").trim()];
    if (!OPTIONS.includes(key)) {
      throw invalid("has an unknown option after #: use name=, column= or path=, joined by &, and %26 for & itself");
    }
    if (options.has(key)) throw invalid(`gives ${key}= twice`);
    if (value === "" || /\p{Cc}/u.test(value)) throw invalid(`needs plain text after ${key}=`);
    options.set(key, value);
  }
  const { name: givenName, ...choice } = Object.fromEntries(options);
  if (options.has("column") && options.has("path")) throw invalid("gives both column= and path=: keep one");
  if (givenName !== undefined && !NAME.test(givenName)) {
    throw invalid("needs a name= of up to 60 letters, digits, dots, dashes and underscores");
  }
  return { choice, givenName };
}

/** A `%` that starts no escape, as in "share %", stands for itself. */
const unescaped = (text: string) =>
  text.replace(/(%[0-9a-f]{2})+/gi, (escapes) => Buffer.from(escapes.replaceAll("%", ""), "hex").toString());
