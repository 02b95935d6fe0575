import { clean, readAddressField } from "./entry";
import { BadList } from "./listing";
import { ADDRESS_LABEL, describeParty, detach, type OfficialList } from "./official-list";
import type { XmlElement, XmlVisitor } from "./xml";

/** sdn.xml, and consolidated.xml of the non-SDN lists. */
export function sdnReader(list: OfficialList): XmlVisitor {
  let promised = 0;
  let party = new Party();
  let id: { type?: string; number?: XmlElement } = {};
  return {
    close(element) {
      const { name, text, parent } = element;
      if (name === "Record_Count") promised = Number(text.replace(/\D/g, ""));
      else if (name === "idType") id.type = text;
      else if (name === "idNumber") id.number = element;
      else if (name === "id") {
        if (ADDRESS_LABEL.test(clean(id.type ?? ""))) party.addresses.push(id.number ?? element);
        id = {};
      } else if (name === "sdnEntry") {
        party.addTo(list);
        party = new Party();
        list.entryCount++;
      } else if (parent?.name === "sdnEntry") {
        if (name === "uid") party.number = text;
        if (name === "firstName" || name === "lastName") party.addName(text);
      } else if (!parent && list.entryCount < promised) {
        throw new BadList(`is cut off: it has ${list.entryCount} of the ${promised} entries that it announces`);
      }
    },
  };
}

/** sdn_advanced.xml and cons_advanced.xml. */
export function advancedReader(list: OfficialList): XmlVisitor {
  // The numbers of the address features are looked up, since every new ticker gets one.
  const addressTypes = new Set<string | undefined>();
  let party = new Party();
  let isNamed = false;
  return {
    close(element) {
      const { name, text, attributes, parent } = element;
      if (name === "FeatureType" && ADDRESS_LABEL.test(clean(text))) addressTypes.add(attributes.ID?.trim());
      else if (name === "NamePartValue" && !isNamed) party.addName(text);
      else if (name === "DocumentedName") isNamed = true;
      else if (name === "VersionDetail") {
        let feature = parent;
        while (feature && feature.attributes.FeatureTypeID === undefined) feature = feature.parent;
        if (feature && addressTypes.has(feature.attributes.FeatureTypeID?.trim())) party.addresses.push(element);
      } else if (name === "DistinctParty" || name === "DistinctParties") {
        if (name === "DistinctParty") list.entryCount++;
        party.number = attributes.FixedRef;
        party.addTo(list);
        party = new Party();
        isNamed = false;
      }
    },
  };
}

/** sdn_enhanced.xml and cons_enhanced.xml. */
export function enhancedReader(list: OfficialList): XmlVisitor {
  let party = new Party();
  let isNamed = false;
  let feature: { type?: string; value?: XmlElement } = {};
  return {
    open({ name, attributes }) {
      // OFAC's files of changes have the same root, and name the parties that it has removed too.
      if (attributes.xmlns?.includes("DeltaFile") || (name === "entity" && attributes.action)) {
        throw new BadList("is one of OFAC's delta files, which hold only changes: give the whole list");
      }
    },
    close(element) {
      const { name, text, attributes, parent } = element;
      if (parent?.name === "feature") {
        if (name === "type") feature.type = text;
        if (name === "value") feature.value = element;
      } else if (name === "feature") {
        if (ADDRESS_LABEL.test(clean(feature.type ?? ""))) party.addresses.push(feature.value ?? element);
        feature = {};
      } else if (name === "formattedFullName" && !isNamed) {
        party.addName(text);
        isNamed = true;
      } else if (name === "entity" && parent?.name === "entities") {
        party.number = attributes.id;
        party.addTo(list);
        list.entryCount++;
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

  addTo({ listing }: OfficialList): void {
    for (const { text, line } of this.addresses) {
      const details = describeParty([this.name], this.number && `SDN ${this.number.trim()}`);
      listing.add(readAddressField(detach(text)), `line ${line}`, detach(details));
    }
  }
}
