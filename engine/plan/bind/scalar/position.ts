import { SqlError } from '../../../repr/error.ts';

/** Runs `bind`, and points an error that has no position yet at `position`. */
export function at<T>(position: number, bind: () => T): T {
  try {
    return bind();
  } catch (error) {
    if (error instanceof SqlError) error.position ??= position;
    throw error;
  }
}
