import type { FaultRule } from '@vssd/api/messages';
import { COMMANDS } from '@vssd/dissect';
import { ACTIONS, ELEMENTS } from '@vssd/faults/actions';
import { matchText, scheduleText } from '@vssd/views';
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { calls } from '../api/calls';
import type { View } from '../drive/view';
import { Amount, Choice, Field, Form, type Values } from '../ui/form';
import { Badge } from '../ui/marks';
import { Table } from '../ui/table';

const LAYERS = ['nvme-mi', 'mi', 'admin', 'pcie', 'primitive', 'control', 'bus'];
const MATCHES = [...COMMANDS.map(({ name }) => name), ...ELEMENTS].sort();

function NewRule({ drive, state, act }: View): VNode {
  const [action, setAction] = useState('');
  const [name = ''] = action.trim().split(/[=,]/, 1);
  const row = Object.hasOwn(ACTIONS, name) ? ACTIONS[name] : undefined;
  const endpoints = state.endpoints.map((each) => each.name);

  function add(values: Values): void {
    const target = values.text('target');
    const rule = {
      action: values.text('action'),
      ...(endpoints.includes(target) ? { endpoint: target } : { port: target }),
      layer: values.text('layer'),
      command: values.text('command'),
      skip: values.number('skip'),
      times: values.number('times'),
      durationMs: values.number('duration'),
      probability: values.number('probability'),
    };
    act('Add the rule', () => calls.createFaultRule({ drive, rule }));
  }

  return (
    <Form name="New rule" onSubmit={add}>
      <Field label="Action">
        <input
          name="action"
          list="actions"
          required
          autocomplete="off"
          placeholder="delay=250ms"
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
      <Choice label="Layer" name="layer" options={[['', 'default'], ...LAYERS]} />
      <Choice label="Command" name="command" options={[['', 'any'], ...MATCHES]} />
      <Amount label="Skip" name="skip" placeholder="0" />
      <Amount label="Times" name="times" min={1} placeholder="no end" />
      <Amount label="For, ms" name="duration" step="any" placeholder="no end" />
      <Amount label="Probability" name="probability" max={1} step="any" placeholder="1" />
      <button class="primary">Add rule</button>
      <p class="hint quiet">
        {row ? (
          <>
            <code>{row.usage}</code> {row.summary.replaceAll('`', '')}.
          </>
        ) : (
          `Actions: ${Object.keys(ACTIONS).join(', ')}.`
        )}
      </p>
    </Form>
  );
}

export function Rules({ rules, ...view }: View & { rules: readonly FaultRule[] }): VNode {
  const { drive, act } = view;
  const remove = (name: string): void =>
    act(`Remove ${name}`, () => calls.deleteFaultRule({ drive, name }));
  return (
    <section class="panel rules">
      <header>
        <h2>Fault rules</h2>
      </header>
      <Table
        name="Fault rules"
        empty="The drive has no rules, so it behaves."
        headings={['Rule', 'Action', 'Target', 'Match', 'Schedule', 'Matches', 'Hits', '']}
        rows={rules.map((rule) => [
          rule.name,
          <code>{rule.action}</code>,
          rule.endpoint || rule.port || 'all',
          matchText(rule),
          scheduleText(rule),
          rule.matches,
          <>
            {rule.hits} {rule.spent && <Badge tone="quiet">spent</Badge>}
          </>,
          <button
            class="small"
            aria-label={`Remove ${rule.name}`}
            onClick={() => remove(rule.name)}
          >
            Remove
          </button>,
        ])}
      />
      <NewRule {...view} />
    </section>
  );
}
