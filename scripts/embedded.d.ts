/** `embedded:some/folder` is the text of every file under that folder of the project, by relative path. */
declare module "embedded:*" {
  const files: Readonly<Record<string, string>>;
  export default files;
}
