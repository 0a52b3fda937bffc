import { useEffect, useState } from "react";
import { useNavigate } from "react-router";
import { paths } from "../../paths.ts";
import { addFiles } from "./queue.ts";
import type { Picked } from "./queue.ts";

async function filesBelow(entry: FileSystemEntry): Promise<Picked[]> {
  if (entry.isFile) {
    const file = await new Promise<File>((...settle) => (entry as FileSystemFileEntry).file(...settle));
    return [{ file, path: entry.fullPath.slice(1) }];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const found: Picked[] = [];
  // A folder is handed over about a hundred entries at a time.
  for (;;) {
    const children = await new Promise<FileSystemEntry[]>((...settle) => reader.readEntries(...settle));
    if (children.length === 0) return found;
    found.push(...(await Promise.all(children.map(filesBelow))).flat());
  }
}

/** The items can be read only during the event, so this takes them all before its first wait. */
async function droppedFiles({ items }: DataTransfer): Promise<Picked[]> {
  const found = [...items].map(async (item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    if (entry?.isDirectory) return filesBelow(entry);
    return file ? [{ file, path: file.name }] : [];
  });
  return (await Promise.all(found)).flat();
}

/** Takes files dropped on any view. True while some are held over the window. */
export function useDropAnywhere(): boolean {
  const [dragging, setDragging] = useState(false);
  const navigate = useNavigate();
  useEffect(() => {
    function onDrag(event: DragEvent): void {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      setDragging(event.type === "dragover" || (event.type === "dragleave" && event.relatedTarget !== null));
      if (event.type !== "drop") return;
      void droppedFiles(event.dataTransfer).then(addFiles);
      void navigate(paths.upload);
    }
    const listening = new AbortController();
    for (const type of ["dragover", "dragleave", "drop"] as const)
      addEventListener(type, onDrag, { signal: listening.signal });
    return () => listening.abort();
  }, [navigate]);
  return dragging;
}
