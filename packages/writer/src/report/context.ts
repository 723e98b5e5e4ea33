import type { MirrorContext } from '@treeport/mirror';
import type { TraverseContext } from '@treeport/tree';

/** The name of any field of a traverse's or a mirror's context. */
export type Field = keyof MirrorContext<object, unknown>;

/**
 * The context of whichever run a report is given to. It is inferred in three parts because
 * TypeScript gives up on a whole context as soon as the run leaves out `exchange` or `params`.
 */
export type ReportContext<Exchange, Params, Fields extends Field> = TraverseContext<
  Exchange,
  Params
> &
  Pick<MirrorContext<Exchange, Params>, Fields>;
