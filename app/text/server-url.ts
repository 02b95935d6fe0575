import { type Config, mayReach } from "../config/load";

/** A URL that the page's content security policy lets it ask. */
export function parseServerUrl(site: Config, text: string): string {
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) throw new Error("Enter a URL that starts with https://");
  if (mayReach(site, text)) return text;
  throw new Error(
    site.allowsOtherHosts
      ? "Use https://, unless the server runs on this computer"
      : `This site does not let the wallet ask ${new URL(text).host}: use one of its own servers, or host the wallet yourself`,
  );
}
