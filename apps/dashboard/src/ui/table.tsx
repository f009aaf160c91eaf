import type { ComponentChildren, VNode } from 'preact';

interface Props {
  readonly name: string;
  readonly headings: readonly string[];
  readonly rows: readonly (readonly ComponentChildren[])[];
  /** Shown in place of a table without rows. */
  readonly empty: string;
}

export function Table({ name, headings, rows, empty }: Props): VNode {
  if (rows.length === 0) return <p class="empty">{empty}</p>;
  return (
    <div class="wide">
      <table class="plain" aria-label={name}>
        <thead>
          <tr>
            {headings.map((text) => (
              <th scope="col">{text}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((cells) => (
            <tr>
              {cells.map((cell) => (
                <td>{cell}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
