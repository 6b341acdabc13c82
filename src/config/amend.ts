// Writes further settings into a subscription's text, and keeps its comments.
import { type Document, isMap, isNode, isScalar, isSeq, type Node, type YAMLMap } from 'yaml';
import type { IgnoreRule } from '../diff/ignore.js';
import type { KeyField } from '../diff/key.js';
import { RequestError } from '../oem/errors.js';
import { oneLine } from '../oem/text.js';
import type { Mapping } from '../schema/fields.js';
import { escapeVariables } from './draft.js';
import { withLayoutKept } from './layout.js';
import { parseSettings, writeSettings } from './secrets.js';
import type { Workspace } from './workspace.js';

/** One change to how records are matched. With `comment`, it is explained in the file. */
export type Amendment = { readonly comment?: string } & (
  | { readonly ignore: IgnoreRule }
  /** A key of null takes the label's key away. */
  | { readonly keys: Readonly<Record<string, KeyField | readonly KeyField[] | null>>; readonly watch?: 'all' }
);

/** The settings before which a new one is put, so that it does not end up among the destinations. */
const LATER_SETTINGS = ['quietFirst', 'filters', 'notify'];

function commentsOf(...nodes: unknown[]): string | null {
  const comments = nodes.filter(isNode).flatMap(({ commentBefore, comment }) => [commentBefore, comment]);
  return comments.filter(Boolean).join('\n') || null;
}

class SubscriptionText {
  constructor(
    private readonly document: Document,
    private readonly settings: YAMLMap,
  ) {}

  private create(value: unknown, comment?: string): Node {
    const node = this.document.createNode(escapeVariables(value), { aliasDuplicateObjects: false }) as Node;
    if (comment) node.commentBefore = ` ${oneLine(comment)}`;
    return node;
  }

  private set(key: string, node: Node): void {
    const { items } = this.settings;
    if (this.settings.has(key)) return this.settings.set(key, node);
    const later = items.findIndex((pair) => isScalar(pair.key) && LATER_SETTINGS.includes(String(pair.key.value)));
    items.splice(later < 0 ? items.length : later, 0, this.document.createPair(key, node));
  }

  /** A setting's value, which may come through an alias or a merge. */
  private valueOf(key: string): unknown {
    return (this.settings.toJS(this.document) as Mapping)[key] ?? undefined;
  }

  /** A setting's own node, to be edited in place. One that it only borrows is copied first. */
  private own(key: string, empty: object): unknown {
    const node = this.settings.get(key, true) as unknown;
    if (isNode(node) && node.anchor)
      throw new RequestError(`"${key}" has the anchor &${node.anchor}, so others may share it; edit it by hand`);
    if (Array.isArray(empty) ? isSeq(node) : isMap(node)) return node;
    const value = this.valueOf(key) ?? empty;
    const copy = this.document.createNode(Array.isArray(empty) ? [value].flat() : value) as Node;
    copy.commentBefore = commentsOf(node);
    this.set(key, copy);
    return copy;
  }

  apply(amendment: Amendment): void {
    const { comment } = amendment;
    if ('ignore' in amendment) {
      const rules = this.own('ignore', []);
      if (!isSeq(rules)) return;
      rules.add(this.create(amendment.ignore, comment));
      // A list in brackets has no good place for a comment.
      if (rules.flow && !this.settings.flow)
        Object.assign(rules, { flow: false, commentBefore: commentsOf(rules), comment: null });
      return;
    }
    if (amendment.watch) this.set('watch', this.create(amendment.watch));
    const keys = this.own('keys', {});
    if (!isMap(keys)) return;
    for (const [label, key] of Object.entries(amendment.keys)) {
      const old = keys.items.find((pair) => isScalar(pair.key) && String(pair.key.value) === label);
      const comments = commentsOf(old?.key, old?.value);
      if (old) keys.delete(old.key);
      // What was said of the old key stays, since it may say why that key was chosen.
      if (comments) keys.commentBefore = [keys.commentBefore, comments].filter(Boolean).join('\n');
      if (key !== null)
        keys.add(this.document.createPair(this.create(label, keys.flow ? undefined : comment), this.create(key)));
    }
  }
}

/** `listedAs` is the subscription's name, if the text is that of config/qss.yaml. */
export function amended(given: string, amendments: readonly Amendment[], listedAs?: string): string {
  if (!amendments.length) return given;
  const text = given.replace(/\r\n?/g, '\n');
  const document = parseSettings(text);
  const listed = document.get('subscriptions');
  const members = listedAs === undefined ? [document.contents] : isSeq(listed) ? listed.items : [];
  const settings = members.find(
    (member) => isMap(member) && (listedAs === undefined || member.get('name') === listedAs),
  );
  if (!isMap(settings))
    throw new RequestError("the subscription's settings are not written plainly; edit them by hand");
  const subscription = new SubscriptionText(document, settings);
  for (const amendment of amendments) subscription.apply(amendment);
  return withLayoutKept(text, writeSettings(parseSettings(text)), writeSettings(document));
}

/** A subscription's file with the amendments, and the workspace as it would then be. */
export function withAmendments(
  workspace: Workspace,
  name: string,
  amendments: readonly Amendment[],
): { file: string; text: string; workspace: Workspace } {
  const file = workspace.fileOf(name);
  const text = amended(workspace.textOf(file), amendments, file.startsWith('subscriptions/') ? undefined : name);
  return { file, text, workspace: workspace.with(file, text) };
}
