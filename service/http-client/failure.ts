import { ListDaoError, redactUrl } from "../../sdk/common/errors";

/** Its message names the origin and the cause, and holds nothing else of the request or the reply. */
export class HttpFailure extends ListDaoError {
  override readonly name = "HttpFailure";

  constructor(
    url: URL,
    cause: string,
    readonly isTransient = false,
    readonly status?: number,
  ) {
    super("SOURCE_FAILED", `${redactUrl(url.href)} ${cause}`);
  }
}
