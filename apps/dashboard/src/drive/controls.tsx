import { Power } from '@vssd/api/messages';
import type { VNode } from 'preact';
import { calls } from '../api/calls';
import { Amount, Choice, Form } from '../ui/form';
import { controllerOf, controllerOptions, Resets } from './resets';
import type { View } from './view';

const POWERS = [
  [Power.POWER_ON, 'On'],
  [Power.POWER_AUX, 'Auxiliary'],
  [Power.POWER_OFF, 'Off'],
] as const;

const YEAR_MS = 365 * 24 * 3600 * 1000;

function Conditions({ drive, state, act }: View): VNode {
  /** The present value, or the range of the controllers' values. */
  const now = (key: 'temperatureCelsius' | 'sparePercent' | 'lifeUsedPercent'): string => {
    const values = state.controllers.map((controller) => controller[key]).sort((a, b) => a - b);
    return [...new Set([values[0], values.at(-1)])].join(' to ');
  };
  return (
    <Form
      name="Conditions"
      onSubmit={(values) => {
        const conditions = {
          temperatureCelsius: values.number('temperature'),
          sparePercent: values.number('spare'),
          lifeUsedPercent: values.number('used'),
        };
        act('Set conditions', async () => {
          if (Object.values(conditions).every((value) => value === undefined))
            throw new Error('give at least one value');
          await calls.setConditions({
            drive,
            conditions,
            ...controllerOf(state, values.number('controller')),
          });
        });
      }}
    >
      <h2>Conditions</h2>
      <Amount
        label="Temperature, °C"
        name="temperature"
        min={-273}
        max={1000}
        placeholder={now('temperatureCelsius')}
      />
      <Amount label="Spare, %" name="spare" max={100} placeholder={now('sparePercent')} />
      <Amount label="Life used, %" name="used" max={255} placeholder={now('lifeUsedPercent')} />
      <Choice
        label="Of"
        name="controller"
        options={[['', 'all controllers'], ...controllerOptions(state)]}
      />
      <button class="primary">Set</button>
    </Form>
  );
}

function Supply({ drive, state, act }: View): VNode {
  return (
    <div role="group" aria-label="Power">
      <h2>Power</h2>
      <div class="segments">
        {POWERS.map(([power, text]) => (
          <button
            key={power}
            aria-pressed={state.power === power}
            onClick={() =>
              act(`Power ${text.toLowerCase()}`, () =>
                calls.setConditions({ drive, conditions: { power } }),
              )
            }
          >
            {text}
          </button>
        ))}
      </div>
    </div>
  );
}

function Clock({ drive, state, act }: View): VNode {
  return (
    <Form
      name="Clock"
      onSubmit={(values) =>
        act('Advance the clock', () =>
          calls.advanceClock({ drive, durationMs: values.number('by') }),
        )
      }
    >
      <h2>
        Manual clock <span class="quiet">{state.clockMs} ms</span>
      </h2>
      <Amount label="By, ms" name="by" max={YEAR_MS} step="any" required />
      <button>Advance</button>
    </Form>
  );
}

export function Controls(view: View): VNode {
  return (
    <aside class="panel controls" aria-label="Controls">
      <Conditions {...view} />
      <Supply {...view} />
      <Resets {...view} />
      {view.state.clockMs !== undefined && <Clock {...view} />}
    </aside>
  );
}
