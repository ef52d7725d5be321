/** Items, merged into disjoint classes. */
export class Classes<Item> {
  readonly #parents = new Map<Item, Item>();

  /** The item that stands for this one's class. */
  find(item: Item): Item {
    let root = item;
    for (let parent = this.#parents.get(root); parent !== undefined; parent = this.#parents.get(root)) root = parent;
    if (root !== item) this.#parents.set(item, root);
    return root;
  }

  merge(first: Item, second: Item): void {
    const [kept, merged] = [this.find(first), this.find(second)];
    if (kept !== merged) this.#parents.set(merged, kept);
  }

  same(first: Item, second: Item): boolean {
    return this.find(first) === this.find(second);
  }
}
