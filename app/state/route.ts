import { Observable } from "../observing/observable";

const ROUTES = [
  ...(["", "create", "restore", "import", "remove", "check", "settings"] as const),
  ...(["deposit", "pay", "exit", "appeal", "sending", "accounts", "history", "disclose", "pool"] as const),
];

export type Route = (typeof ROUTES)[number];

export const hrefOf = (route: Route): string => `#/${route}`;

/** Which screen is shown. Browsers keep and upload their history, so no URL names a deposit or a transaction. */
export class Router extends Observable {
  /** The deposit's id or the payment's hash that the screen is about. A reload forgets it. */
  subject: number | string | undefined;

  constructor() {
    super();
    addEventListener("hashchange", () => this.changed());
  }

  get route(): Route {
    return ROUTES.find((route) => hrefOf(route) === location.hash) ?? "";
  }

  go(route: Route, subject?: number | string): void {
    this.subject = subject;
    location.hash = hrefOf(route);
  }

  /** The browser's Back button does not return to the screen that this leaves. */
  replace(route: Route): void {
    location.replace(hrefOf(route));
  }
}
