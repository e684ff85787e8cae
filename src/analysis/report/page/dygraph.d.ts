// The plotting library, which the page loads before our scripts.
declare const Dygraph: any;
