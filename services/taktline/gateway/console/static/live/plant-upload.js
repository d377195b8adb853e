// Saving a plant from a file, as a new one or as the next revision of one that exists.

import { notice } from "../parts/blocks.js";
import { el, fill } from "../parts/dom.js";
import { sentence } from "../parts/format.js";
import { call } from "./api.js";
import { ask, field, input, toast } from "./forms.js";

const EXISTS = 428;

/** Goes to a plant's overview, and has the console read the list of plants again. */
export function openPlant(plant) {
  history.pushState(null, "", `#${new URLSearchParams({ plant })}`);
  dispatchEvent(new Event("sessionchange"));
}

export function askPlant() {
  const [warning, main] = [el("div.faults"), el("button.primary", "Save the plant")];
  let headers = {};

  function onchange() {
    headers = {};
    fill(warning);
    fill(main, "Save the plant");
  }

  async function submit() {
    const [body] = file.files;
    try {
      const saved = await call("POST", "v1/plants", { body, headers, query: { name: body.name } });
      toast(`Saved ${saved.plant}, revision ${saved.revision}.`);
      for (const note of saved.notes) toast(sentence(note), "warn");
      return openPlant(saved.plant);
    } catch (error) {
      if (error.status !== EXISTS) throw error;
      headers = { "If-Match": "*" };
      fill(
        warning,
        notice("warn", "A plant with this id exists. Replacing it keeps its orders, and plans its open days again."),
      );
      fill(main, "Replace the plant");
      return false;
    }
  }

  const file = input("file", { required: true, accept: ".json,.yaml,.yml,.xlsx", onchange });
  ask({ title: "Upload a plant", label: main, submit }, field("Plant file: JSON, YAML or a workbook", file), warning);
}
