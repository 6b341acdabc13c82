import type { FunctionComponent } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Loading } from './controls.js';

/**
 * A view whose code is fetched when it is first shown, because the editor and the layout of graphs are most of the web
 * app's size.
 */
export function lazyView<P extends object>(load: () => Promise<FunctionComponent<P>>): FunctionComponent<P> {
  let View: FunctionComponent<P> | undefined;
  return function LazyView(props) {
    const [, setLoaded] = useState(false);
    useEffect(() => {
      void load().then((loaded) => {
        View = loaded;
        setLoaded(true);
      });
    }, []);
    return View ? <View {...props} /> : <Loading />;
  };
}
