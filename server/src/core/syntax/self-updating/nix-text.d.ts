/** esbuild and Vite both import a file's text this way. */
declare module "*.nix?raw" {
  const text: string;
  export default text;
}
