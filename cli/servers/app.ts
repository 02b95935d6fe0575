import { siteConfigOf, warningsAbout } from "../../deploy/web-wallet/config";
import { serveSite } from "../../deploy/web-wallet/server";
import type { APP_SETTINGS } from "../../deploy/web-wallet/settings";
import { makeSite, writeSite } from "../../deploy/web-wallet/site";
import { redactUrl } from "../../sdk/common/errors";
import { readDeployment } from "../../sdk/node/deployment-file";
import { untilAborted } from "../../service/serving/listen";
import type { Invocation } from "../common/command";
import { stopSignal } from "../common/stop-signal";

interface Options {
  out?: string;
  publishNodeUrl?: boolean;
}

export async function app({ settings, options }: Invocation<typeof APP_SETTINGS, Options>): Promise<void> {
  const deployment = await readDeployment(settings.DEPLOYMENT);
  const config = siteConfigOf(deployment, settings, options);
  const site = await makeSite(deployment, config);
  for (const warning of warningsAbout(deployment, config)) console.error(`warning: ${warning}`);
  const reads = `It reads chain ${deployment.chainId} through ${config.nodes.map(redactUrl).join(", ")}.`;
  if (options.out !== undefined) {
    await writeSite(site, options.out);
    console.log(`The web wallet is in ${options.out}: serve it over HTTPS, on an origin of its own. ${reads}`);
    return;
  }
  const stop = stopSignal();
  const { url, close } = await serveSite(site, settings.HOST, settings.APP_PORT);
  console.log(`The web wallet is at ${url}/\n${reads}`);
  await untilAborted(stop);
  await close();
}
