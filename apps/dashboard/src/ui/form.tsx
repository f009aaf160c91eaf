import type { ComponentChildren, VNode } from 'preact';

/** What a form holds when it is submitted. */
export interface Values {
  text(name: string): string;
  /** Undefined if the field is empty or absent. */
  number(name: string): number | undefined;
}

interface FormProps {
  readonly name: string;
  readonly onSubmit: (values: Values) => void;
  readonly children: ComponentChildren;
}

export function Form({ name, onSubmit, children }: FormProps): VNode {
  return (
    <form
      aria-label={name}
      onSubmit={(event) => {
        event.preventDefault();
        const data = new FormData(event.currentTarget);
        const text = (key: string): string => ((data.get(key) ?? '') as string).trim();
        onSubmit({ text, number: (key) => (text(key) === '' ? undefined : Number(text(key))) });
      }}
    >
      {children}
    </form>
  );
}

export function Field({ label, children }: { label: string; children: ComponentChildren }): VNode {
  return (
    <label class="field">
      <span>{label}</span>
      {children}
    </label>
  );
}

interface ChoiceProps {
  readonly label: string;
  readonly name: string;
  /** Each a value with its text, or a text that is its own value. */
  readonly options: readonly (string | readonly [value: string | number, text: string])[];
  readonly onChange?: (value: string) => void;
}

export function Choice({ label, name, options, onChange }: ChoiceProps): VNode {
  return (
    <Field label={label}>
      <select
        name={name}
        aria-label={label}
        onChange={(event) => onChange?.(event.currentTarget.value)}
      >
        {options.map((option) => {
          const [value, text] = typeof option === 'string' ? [option, option] : option;
          return (
            <option key={value} value={value}>
              {text}
            </option>
          );
        })}
      </select>
    </Field>
  );
}

interface AmountProps {
  readonly label: string;
  readonly name: string;
  readonly min?: number;
  readonly max?: number;
  readonly step?: 'any';
  readonly placeholder?: string;
  readonly required?: boolean;
}

/** The browser keeps its value within what the API's field can carry. */
export function Amount({ label, min = 0, max = 2 ** 32 - 1, ...rest }: AmountProps): VNode {
  return (
    <Field label={label}>
      <input type="number" min={min} max={max} {...rest} />
    </Field>
  );
}
