import type { VNode } from 'preact';
import type { Dimension } from '../../oem/change.js';
import { Select } from './controls.js';

const ALL = 'all';

interface WorldPickerProps {
  readonly dimensions: readonly Dimension[] | undefined;
  /** The chosen world, such as `[lang=en]`. */
  readonly world: string | undefined;
  /** Whether a dimension may be left open. */
  readonly partial?: boolean;
  readonly onChange: (world: string | undefined) => void;
}

export function WorldPicker({ dimensions = [], world = '', partial, onChange }: WorldPickerProps): VNode {
  const chosen = new Map(
    [...world.matchAll(/([^\s[,=]+)=("(?:[^"\\]|\\.)*"|[^,\]]*)/g)].map(([, name = '', value = '']) => [
      name,
      value.replace(/^"(.*)"$/, '$1'),
    ]),
  );
  const choose = (dimension: string, value: string): void => {
    chosen.set(dimension, value);
    const parts = [...chosen].filter(([, each]) => !partial || each !== ALL);
    onChange(
      parts.length
        ? `[${parts.map(([name, each]) => `${name}=${/^\w+$/.test(each) ? each : JSON.stringify(each)}`).join(', ')}]`
        : undefined,
    );
  };
  return (
    <>
      {dimensions.map(({ name, values }) => (
        <Select
          label={name}
          options={partial ? [ALL, ...values] : values}
          value={chosen.get(name) ?? ALL}
          onChange={(value) => choose(name, value)}
        />
      ))}
    </>
  );
}
