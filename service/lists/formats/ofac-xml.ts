import { clean, readAddressField } from "./entry";
import { BadList, Listing } from "./listing";
import { detach, walkXml, type XmlElement, type XmlVisitor } from "./xml";

const LABEL = /^Digital\s+Currency\s+Address\b/i;

/** Streams OFAC's sdn.xml or sdn_advanced.xml. Namespaces are ignored, since OFAC has changed them. */
export async function readOfacXml(chunks: AsyncIterable<string>): Promise<Listing> {
  const listing = new Listing();
  let reader: XmlVisitor | undefined;
  await walkXml(chunks, {
    open({ name, parent }) {
      if (parent) return;
      if (name === "sdnList") reader = sdnReader(listing);
      else if (name === "Sanctions") reader = advancedReader(listing);
      else throw new BadList("is an error page, or XML other than OFAC's sdn.xml and sdn_advanced.xml");
    },
    close: (element) => reader?.close(element),
  });
  return listing;
}

function sdnReader(listing: Listing): XmlVisitor {
  let promised = 0;
  let count = 0;
  let party = new Party();
  let id: { type?: string; number?: XmlElement } = {};
  return {
    close(element) {
      const { name, text, parent } = element;
      if (name === "Record_Count") promised = Number(text.replace(/\D/g, ""));
      else if (name === "idType") id.type = text;
      else if (name === "idNumber") id.number = element;
      else if (name === "id") {
        if (LABEL.test(clean(id.type ?? ""))) party.addresses.push(id.number ?? element);
        id = {};
      } else if (name === "sdnEntry") {
        party.addTo(listing);
        party = new Party();
        count++;
      } else if (parent?.name === "sdnEntry") {
        if (name === "uid") party.number = text;
        if (name === "firstName" || name === "lastName") party.addName(text);
      } else if (!parent && count < promised) {
        throw new BadList(`is cut off: it has ${count} of the ${promised} entries that it announces`);
      }
    },
  };
}

function advancedReader(listing: Listing): XmlVisitor {
  // The numbers of the address features are looked up, since every new ticker gets one.
  const addressTypes = new Set<string | undefined>();
  let party = new Party();
  let isNamed = false;
  return {
    close(element) {
      const { name, text, attributes, parent } = element;
      if (name === "FeatureType" && LABEL.test(clean(text))) addressTypes.add(attributes.ID?.trim());
      else if (name === "NamePartValue" && !isNamed) party.addName(text);
      else if (name === "DocumentedName") isNamed = true;
      else if (name === "VersionDetail") {
        let feature = parent;
        while (feature && feature.attributes.FeatureTypeID === undefined) feature = feature.parent;
        if (feature && addressTypes.has(feature.attributes.FeatureTypeID?.trim())) party.addresses.push(element);
      } else if (name === "DistinctParty" || name === "DistinctParties") {
        party.number = attributes.FixedRef;
        party.addTo(listing);
        party = new Party();
        isNamed = false;
      }
    },
  };
}

/** A sanctioned person or body, while its element is open. */
class Party {
  number?: string;
  readonly addresses: XmlElement[] = [];
  private name = "";

  addName(part: string): void {
    this.name = `${this.name} ${part}`.slice(0, 200);
  }

  addTo(listing: Listing): void {
    for (const { text, line } of this.addresses) {
      const details = [this.name.trim(), this.number && `SDN ${this.number.trim()}`].filter(Boolean).join(", ");
      listing.add(readAddressField(detach(text)), `line ${line}`, detach(details));
    }
  }
}
