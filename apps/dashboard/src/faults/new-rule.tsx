import { COMMANDS } from '@vssd/catalog';
import { ACTIONS, ELEMENTS } from '@vssd/faults/actions';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { calls } from '../api/calls';
import type { View } from '../drive/view';
import { Amount, Choice, Field, Form, type Values } from '../ui/form';

const LAYERS = ['nvme-mi', 'mi', 'admin', 'pcie', 'primitive', 'control', 'bus'];
const MATCHES = [...COMMANDS.map(({ name }) => name), ...ELEMENTS].sort();

const INTEGER = String.raw`(\d{1,10}|0[xX][\da-fA-F]{1,8})`;
const IN_HEX = { pattern: INTEGER, title: 'A whole number, in decimal or with 0x', size: 7 };

/** From words like `page=2 nsid=0x1`. */
function fieldsOf(text: string): Record<string, number> {
  const fields = new Map<string, number>();
  for (const word of text.split(/[\s,]+/).filter(Boolean)) {
    const [, key, value] = new RegExp(`^([a-z]\\w*)=${INTEGER}$`, 'i').exec(word) ?? [];
    if (key === undefined)
      throw new Error(`a field must be like page=2 or nsid=0x1, not "${word}"`);
    if (fields.has(key)) throw new Error(`the field ${key} is given twice`);
    fields.set(key, Number(value));
  }
  return Object.fromEntries(fields);
}

function ActionHint({ action }: { action: string }): VNode {
  const [name = ''] = action.trim().split(/[=,]/, 1);
  const row = Object.hasOwn(ACTIONS, name) ? ACTIONS[name] : undefined;
  return (
    <p class="hint quiet">
      {row ? (
        <>
          <code>{row.usage}</code> {row.summary.replaceAll('`', '')}.
        </>
      ) : (
        `Actions: ${Object.keys(ACTIONS).join(', ')}.`
      )}
    </p>
  );
}

/** It has an input for each option of `vssd fault add`. */
export function NewRule({ drive, state, act }: View): VNode {
  const [action, setAction] = useState('');
  const endpoints = state.endpoints.map((each) => each.name);

  async function add(values: Values): Promise<void> {
    const target = values.text('target');
    const rule = {
      name: values.text('rule'),
      action: values.text('action'),
      ...(endpoints.includes(target) ? { endpoint: target } : { port: target }),
      layer: values.text('layer'),
      command: values.text('command'),
      opcode: values.number('opcode'),
      fields: fieldsOf(values.text('fields')),
      requester: values.number('requester'),
      afterResponseMs: values.number('after-response'),
      afterPowerUpMs: values.number('after-power-up'),
      skip: values.number('skip'),
      times: values.number('times'),
      durationMs: values.number('duration'),
      probability: values.number('probability'),
      seed: values.number('seed'),
    };
    await calls.createFaultRule({ drive, rule });
  }

  return (
    <Form name="New rule" onSubmit={(values) => act('Add the rule', () => add(values))}>
      <fieldset>
        <legend>New rule</legend>
        <Field label="Action">
          <input
            name="action"
            list="actions"
            required
            autocomplete="off"
            placeholder="such as delay=250ms"
            onInput={(event) => setAction(event.currentTarget.value)}
          />
        </Field>
        <datalist id="actions">
          {Object.entries(ACTIONS).map(([key, { usage }]) => (
            <option key={key} value={key} label={usage} />
          ))}
        </datalist>
        <Choice
          label="Target"
          name="target"
          options={[['', 'all'], ...state.ports.map((port) => port.name), ...endpoints]}
        />
        <Field label="Name">
          <input name="rule" size={14} placeholder="from the action" />
        </Field>
        <ActionHint action={action} />
      </fieldset>
      <fieldset>
        <legend>Match</legend>
        <Choice label="Layer" name="layer" options={[['', 'default'], ...LAYERS]} />
        <Choice label="Command" name="command" options={[['', 'any'], ...MATCHES]} />
        <Field label="Opcode">
          <input name="opcode" placeholder="any" {...IN_HEX} />
        </Field>
        <Field label="Fields">
          <input name="fields" size={18} placeholder="such as page=2 nsid=1" />
        </Field>
        <Field label="Requester">
          <input name="requester" placeholder="any" {...IN_HEX} />
        </Field>
        <Amount label="After a response, ms" name="after-response" step="any" placeholder="any" />
        <Amount label="After power-up, ms" name="after-power-up" step="any" placeholder="any" />
      </fieldset>
      <fieldset>
        <legend>Schedule</legend>
        <Amount label="Skip" name="skip" placeholder="0" />
        <Amount label="Times" name="times" min={1} placeholder="no end" />
        <Amount label="For, ms" name="duration" step="any" placeholder="no end" />
        <Amount label="Probability" name="probability" max={1} step="any" placeholder="1" />
        <Amount label="Seed" name="seed" placeholder="0" />
        <button class="primary">Add rule</button>
      </fieldset>
    </Form>
  );
}
