import { useState } from "preact/hooks";
import { Field } from "../../components/fields";
import { Form, type Values } from "../../components/form";
import { Notice } from "../../components/notice";
import { Section } from "../../components/page";
import { useSite } from "../../state/context";
import { parseServerUrl } from "../../text/server-url";

const MOST_URLS = 16;

export function Servers() {
  const site = useSite();
  const { defaults, servers } = site;
  const [isSaved, setSaved] = useState(false);

  function urlsIn(text: string): string[] | undefined {
    const urls = [...new Set(text.match(/\S+/g))];
    if (urls.length > MOST_URLS) throw new Error(`Enter at most ${MOST_URLS}`);
    return urls.length === 0 ? undefined : urls.map((url) => parseServerUrl(defaults, url));
  }

  function save(values: Values) {
    setSaved(false);
    const [nodes, relayers] = [values.parsed("nodes", urlsIn), values.parsed("relayers", urlsIn)];
    site.setServers({ ...(nodes && { nodes }), ...(relayers && { relayers }) });
    setSaved(true);
  }

  const fallback = (urls: string[]) =>
    urls.length === 0
      ? "This site names none."
      : `If empty, this site's: ${urls.map((url) => new URL(url).host).join(", ")}.`;
  return (
    <Section
      title="Node and relayers"
      lead="They see your IP address, and when you use the wallet. To hide that, use your own node, or Tor."
    >
      <Form bare look="plain" submit="Save" onSubmit={save}>
        {!defaults.allowsOtherHosts && (
          <Notice tone="neutral">
            This site lets the wallet ask only the site's own servers. To use others, host the wallet yourself.
          </Notice>
        )}
        <Field
          name="nodes"
          label="Nodes"
          rows={2}
          mono
          placeholder="https://"
          initial={servers.nodes?.join("\n")}
          hint={`One URL on each line. A change locks the wallet. ${fallback(defaults.nodes)}`}
        />
        <Field
          name="relayers"
          label="Relayers"
          rows={2}
          mono
          placeholder="https://"
          initial={servers.relayers?.join("\n")}
          hint={`The cheapest that answers is used. ${fallback(defaults.relayers)}`}
        />
        {isSaved && (
          <Notice tone="good" role="status">
            Saved in this browser.
          </Notice>
        )}
      </Form>
    </Section>
  );
}
